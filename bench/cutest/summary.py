"""The tables, the performance profiles and the targets."""

import math
import statistics
from dataclasses import dataclass

from matplotlib import rc_context
from matplotlib.figure import Figure
from section import DOCS, Section
from solvers.with_raphson import serving

from cutest.collection import KINDS, VARIANTS
from cutest.runs import SOLVERS, Run, Runs, run_set

_TITLES = {"default": "Default sizes", "larger": "Larger sizes", "random": "Random starts"}
_MATRICES = {"unconstrained": "Hessians", "bounds": "Hessians", "equations": "Jacobians"}


def _is_worse(own: Run, others: list[Run]) -> bool:
    """The margin is far more than the tolerance leaves in f, except on a plateau."""
    best = min((run.value for run in others if run.is_solved), default=math.inf)
    return own.is_solved and own.value > best + 1e-3 * max(1, abs(best))


@dataclass(frozen=True)
class Standing:
    runs: Runs
    solver: str

    @property
    def solved(self) -> int:
        return sum(each[self.solver].is_solved for each in self.runs.values())

    @property
    def worse(self) -> int:
        return sum(_is_worse(each[self.solver], list(each.values())) for each in self.runs.values())

    def ratio(self, count: str) -> float:
        """Raphson's over this solver's: the geometric mean of count + 1, where both succeed."""
        pairs = [(each["Raphson"], each[self.solver]) for each in self.runs.values()]
        return statistics.geometric_mean(
            (getattr(ours.outcome, count) + 1) / (getattr(theirs.outcome, count) + 1)
            for ours, theirs in pairs
            if ours.is_solved and theirs.is_solved
        )


def false_successes(runs: Runs) -> list[str]:
    ours = {name: each["Raphson"] for name, each in runs.items()}
    return [name for name, run in ours.items() if run.outcome.claims_success and not run.is_solved]


def add_table(section: Section, kind: str, sets: dict[str, Runs]) -> None:
    rows = []
    for variant, runs in sets.items():
        for solver in SOLVERS[kind]:
            standing, is_ours = Standing(runs, solver), solver == "Raphson"
            ratios = [f"{standing.ratio(count):.2f}" for count in ("matrices", "points")]
            title = f"**{_TITLES[variant]}, {len(runs)} problems:** " if is_ours else ""
            rows.append(
                [
                    title + solver,
                    standing.solved,
                    standing.worse,
                    *(["", ""] if is_ours else ratios),
                ]
            )
    heads = [kind.capitalize(), "Solved", "Worse minimum"]
    section.add_table(
        [*heads, f"{_MATRICES[kind]}, Raphson / peer", "Points, Raphson / peer"], rows
    )
    if kind == "unconstrained":
        shares = [Standing(runs, "trust-exact").ratio("factorizations") for runs in sets.values()]
        listed = ", ".join(f"{share:.2f}" for share in shares)
        section.add(
            "In those three sets, the ratios of Raphson's factorizations to trust-exact's are "
            f"{listed}."
        )


def _check(section: Section, kind: str, runs: Runs) -> None:
    ours, *peers = (Standing(runs, solver) for solver in SOLVERS[kind])
    lead = ours.solved - max(peer.solved for peer in peers)
    section.expect(lead >= (kind == "unconstrained"), f"{kind}: solves the most")
    section.expect(all(p.ratio("matrices") < 1 for p in peers), f"{kind}: the fewest matrices")
    if kind != "unconstrained":
        return
    section.expect(ours.solved >= 0.95 * len(runs), "solves 95% of the unconstrained problems")
    section.expect(ours.worse <= 0.03 * len(runs), "a worse minimum on at most 3%")
    for count, most in ("matrices", 0.42), ("factorizations", 0.28), ("points", 1.1):
        ratio = Standing(runs, "trust-exact").ratio(count)
        section.expect(ratio <= most, f"{count} at most {most} of trust-exact's")


def _draw_profiles(sets: dict[str, Runs]) -> None:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (kind, runs) in zip(figure.subplots(1, 3, sharey=True), sets.items(), strict=True):
        costs = [
            {solver: run.outcome.matrices + 1 for solver, run in each.items() if run.is_solved}
            for each in runs.values()
        ]
        for solver in SOLVERS[kind]:
            factors = [each[solver] / min(each.values()) for each in costs if solver in each]
            steps = sorted({*factors, 1, 1e4})
            shares = [sum(factor <= step for factor in factors) / len(runs) for step in steps]
            axes.step(steps, shares, where="post", label=solver, lw=1 + 1.5 * (solver == "Raphson"))
        axes.set(title=kind.capitalize(), xscale="log", xlim=(1, 100), ylim=(0, 1))
        axes.set_xlabel(f"{_MATRICES[kind]}, over the fewest")
        axes.legend(loc="lower right", frameon=False)
    figure.axes[0].set_ylabel("Share solved")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "raphson"}):
        figure.savefig(DOCS / "cutest.svg", metadata={"Date": None, "Creator": None})


def measure() -> Section:
    section, wrong = Section(), []
    with serving():
        results = {kind: {each: run_set(kind, each) for each in VARIANTS} for kind in KINDS}
    for kind, sets in results.items():
        add_table(section, kind, sets)
        _check(section, kind, sets["default"])
        wrong += [name for runs in sets.values() for name in false_successes(runs)]
    section.add(
        f"Of the minimizations that Raphson calls `converged`, {len(wrong)} fail the test for "
        "being solved."
    )
    section.expect(not wrong, f"no false success: {wrong}")
    _draw_profiles({kind: sets["default"] for kind, sets in results.items()})
    return section
