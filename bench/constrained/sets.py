"""The sets, and who runs on each."""

from dataclasses import dataclass

from constrained import problems
from constrained.problems import Problem
from constrained.solvers import PEERS


@dataclass(frozen=True)
class Set:
    title: str
    version: str  # Of the problems. Sets with the same version share the peers' runs.
    peers: tuple[str, ...]
    has_hessians: bool = True  # For Raphson.


SETS = {
    "standard": Set("Standard starts", "standard", tuple(PEERS)),
    "random": Set("Random starts", "random", tuple(PEERS)),
    "dependent": Set("With a dependent equality", "dependent", tuple(PEERS)),
    # SciPy's methods have no status that names infeasibility.
    "infeasible": Set("Made infeasible", "infeasible", ("Ipopt",)),
    "gradients": Set("First derivatives only", "standard", ("SLSQP",), has_hessians=False),
}


def version_of(problem: Problem, version: str, name: str, seed: int) -> Problem | None:
    """None if the problem has no such version."""
    match version:
        case "random":
            return problems.from_random_start(problem, name, seed)
        case "dependent":
            return problems.with_dependent_equality(problem)
        case "infeasible":
            return problems.made_infeasible(problem)
    return problem
