"""The table and its targets."""

from functools import partial

from section import Section
from solvers.with_raphson import serving

from calls import memory, sets
from calls.rows import FIT, GRADIENT, SYSTEM, VALUES, Row
from calls.runs import run_peer, run_raphson
from calls.standing import Contest, Standing, geometric_mean
from calls.workers import pool

# The most calls, over the best peer's.
TARGETS = {
    GRADIENT: {"everyday": 1.3, "CUTEst": 1.4},
    VALUES: {"everyday": 1.5, "CUTEst": 1.5},
    SYSTEM: {"everyday": 0.9, "CUTEst": 1.2},
    FIT: {"everyday": 1.7},
}
MOST_DEFAULT_RATIO = 2.2

# A run with default tolerances gets this many times the calls, so that the limit hides little.
DEFAULT_ALLOWANCE = 3

_SETS = {"everyday": sets.everyday, "CUTEst": sets.cutest}


def _contest(row: Row, source: sets.Source) -> Contest | None:
    if not (problem := sets.load(row, source)):
        return None
    most = sets.most_calls(row, source)
    peers = {peer: run_peer(row, problem, most, peer) for peer in row.peers_for(problem)}
    ours = run_raphson(row, problem, most, row.tolerance)
    if row == FIT or not ours.is_solved:
        return Contest(ours, peers)
    return Contest(ours, peers, run_raphson(row, problem, DEFAULT_ALLOWANCE * most, None))


def _run_set(row: Row, sources: list[sets.Source]) -> Standing:
    with pool() as workers:
        found = zip(sources, workers.map(partial(_contest, row), sources), strict=True)
        return Standing({sets.name_of(source): each for source, each in found if each})


def _line(section: Section, row: Row, name: str, standing: Standing) -> list[object]:
    """Also checks the line's targets."""
    title, most, wrong = f"{row.title}, {name}", TARGETS[row][name], standing.false_successes
    ratio = geometric_mean(standing.ratios.values())
    default_ratio = geometric_mean(standing.default_ratios.values())
    section.expect(ratio <= most, f"{title}: at most {most} of the best peer's calls")
    section.expect(not wrong, f"{title}: no false success: {wrong}")
    section.expect(
        row == FIT or default_ratio <= MOST_DEFAULT_RATIO,
        f"{title}: about twice the calls with default tolerances",
    )
    size = len(standing.contests)
    lead = standing.solved - max(map(standing.solved_by, row.peers))
    section.expect(lead > 0 or standing.solved == size, f"{title}: solves more than any peer")
    peers = ", ".join(f"{peer} {standing.solved_by(peer)}" for peer in row.peers)
    by_default = "" if row == FIT else f"{default_ratio:.2f}"
    return [title, size, f"{ratio:.2f}", standing.solved, peers, len(wrong), by_default]


def measure() -> Section:
    section = Section()
    with serving():
        lines = [
            _line(section, row, name, _run_set(row, _SETS[name](row)))
            for row, targets in TARGETS.items()
            for name in targets
        ]
    heads = ["Given", "Problems", "Calls, Raphson / best peer", "Raphson solves", "Peers solve"]
    section.add_table([*heads, "False `converged`", "Calls, default / tolerance"], lines)
    memory.add_table(section)
    return section
