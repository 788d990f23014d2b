"""Large dense and sparse minimizations, against the clock."""

import math
import os
import statistics
from collections.abc import Callable
from functools import partial

import large_problems
import threadpoolctl
from section import Section
from solvers import catalog
from solvers.meter import Meter, Outcome, Solver, run
from solvers.problem import Array, Objective
from solvers.with_raphson import serving

Make = Callable[[int], Objective]
Found = dict[str, list[Outcome]]  # By solver, then by problem.

DENSE: dict[str, Make] = {
    "Convex": large_problems.logistic,
    "Nonconvex": large_problems.trigonometric,
    "Singular": large_problems.underdetermined,
}
SPARSE: dict[str, Make] = {
    "Banded": large_problems.broyden_tridiagonal,
    "Arrow": large_problems.liarwhd,
    "Grid": large_problems.combustion,
}

_THREADS = 2
_MOST_SECONDS = 20
_REPEAT_BELOW_SECONDS = 3


def _with_threads(solver: Solver, meter: Meter) -> Array:
    """Each peer brings a BLAS of its own, which reads the variable when it is loaded."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = str(_THREADS)
    threadpoolctl.threadpool_limits(_THREADS)
    return solver(meter)


def timed(solver: Solver, problem: Objective, most_seconds: float = _MOST_SECONDS) -> Outcome:
    """Its seconds are infinite if it failed. A quick run is the better of two."""
    outcomes = []
    for _ in range(2):
        outcome = run(partial(_with_threads, solver), problem, most_seconds)
        x = outcome.x
        if x is None or not problem.passes(x, problem.value_and_gradient(x)[1]):
            outcome.solver_seconds = math.inf
        outcomes.append(outcome)
        if outcome.solver_seconds + outcome.evaluation_seconds > _REPEAT_BELOW_SECONDS:
            break
    return min(outcomes, key=lambda each: each.solver_seconds)


def _cell(outcome: Outcome) -> str:
    if math.isinf(outcome.solver_seconds):
        return "failed" if outcome.points else "too slow"
    return f"{outcome.solver_seconds:.3g} + {outcome.evaluation_seconds:.2g}"


def _compare(
    section: Section, title: str, names: list[str], found: Found
) -> dict[str, list[float]]:
    """Adds the table, and returns each solver's own seconds."""
    rows = [[name, *map(_cell, outcomes)] for name, outcomes in found.items()]
    transport = [f"{outcome.transport_seconds:.2g}" for outcome in found["Raphson"]]
    section.add_table([title, *names], [rows[0], ["Its transport", *transport], *rows[1:]])
    return {name: [each.solver_seconds for each in outcomes] for name, outcomes in found.items()}


def _leads(seconds: dict[str, list[float]]) -> list[float]:
    """Over the fastest peer on each problem. One that was cut off counts as ending then."""
    return [min(*peers, _MOST_SECONDS) / own for own, *peers in zip(*seconds.values(), strict=True)]


def _row(title: str, ratios: list[float]) -> list[str]:
    return [title, *(f"{ratio:.2g}" for ratio in ratios)]


def measure_dense() -> Section:
    section, problems = Section(), {name: make(2000) for name, make in DENSE.items()}
    with serving("--blas-threads", str(_THREADS)):
        found = {
            name: [timed(solver, problem) for problem in problems.values()]
            for name, solver in catalog.DENSE.items()
        }
    seconds = _compare(section, "n = 2,000", list(DENSE), found)
    with serving("--blas-threads", "1"):
        alone = [timed(catalog.DENSE["Raphson"], p).solver_seconds for p in problems.values()]
    exact = _leads({name: seconds[name] for name in ("Raphson", "trust-exact")})
    threads = [one / two for one, two in zip(alone, seconds["Raphson"], strict=True)]
    section.add_table(
        ["Speed-up in solver time", *DENSE],
        [
            _row("Over trust-exact", exact),
            _row("Over the fastest peer", _leads(seconds)),
            _row("Over Raphson on one thread", threads),
        ],
    )
    section.expect(min(exact) >= 5, "dense: 5 times faster than trust-exact")
    section.expect(min(_leads(seconds)) > 1, "dense: faster than every peer")
    section.expect(min(threads) >= 1.5, "dense: 1.5 times faster on two threads")
    return section


def measure_sparse() -> Section:
    section = Section()
    small: Found = {name: [] for name in catalog.SPARSE}
    large: Found = {name: [] for name in catalog.SPARSE}
    with serving("--blas-threads", str(_THREADS)):
        for make in SPARSE.values():
            problems = make(100_000), make(1_000_000)
            for name, solver in catalog.SPARSE.items():
                small[name].append(timed(solver, problems[0], _MOST_SECONDS / 4))
                has_hope = small[name][-1].solver_seconds < _MOST_SECONDS / 10
                large[name].append(timed(solver, problems[1]) if has_hope else Outcome())
    leads = {
        size: _leads(_compare(section, size, list(SPARSE), found))
        for size, found in (("n = 100,000", small), ("n = 1,000,000", large))
    }
    section.add_table(
        ["Speed-up in solver time over the fastest peer", *SPARSE],
        [_row(size, ratios) for size, ratios in leads.items()],
    )
    every = [ratio for ratios in leads.values() for ratio in ratios]
    mean = statistics.geometric_mean(every) if min(every) > 0 else 0
    section.add(f"The geometric mean of these speed-ups is {mean:.2g}.")
    section.expect(mean >= 3, "sparse: 3 times faster than the fastest peer")
    return section
