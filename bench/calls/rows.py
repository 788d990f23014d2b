"""What each row of the table gives the solvers, and how it calls them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import raphson
import scipy.optimize

from calls.problems import Minimization, Problem

Function = Callable[..., Any]

# The limit on calls comes first, unless the server hangs.
_MOST_SECONDS = 120
_AMPLE = 10**6

_PEER_OPTIONS: dict[str, Any] = {
    "BFGS": {"gtol": 0, "maxiter": _AMPLE},
    "L-BFGS-B": {"gtol": 0, "ftol": 0, "maxiter": _AMPLE, "maxfun": _AMPLE},
    "hybr": {"xtol": 0, "maxfev": _AMPLE},
    "krylov": {"fatol": 0, "maxiter": _AMPLE},
}


@dataclass(frozen=True)
class Row:
    title: str
    tolerance: float
    peers: tuple[str, ...]

    def peers_for(self, problem: Problem) -> list[str]:
        has_bounds = isinstance(problem, Minimization) and problem.bounds is not None
        return [peer for peer in self.peers if not (has_bounds and peer == "BFGS")]


GRADIENT = Row("A gradient", 1e-5, ("BFGS", "L-BFGS-B"))
VALUES = Row("Values only", 1e-2, ("BFGS", "L-BFGS-B"))
SYSTEM = Row("A system", 1e-8, ("hybr", "krylov"))
FIT = Row("A fit", 1e-6, ("least_squares",))


def call_raphson(
    row: Row, problem: Problem, function: Function, tol: float | None, **options: Any
) -> raphson.Result:
    options = {"time_limit": _MOST_SECONDS} | options
    with raphson.Client(reconnect=0) as server:
        if isinstance(problem, Minimization):
            return raphson.minimize(
                function, problem.x0, jac=row == GRADIENT, bounds=problem.bounds, tol=tol,
                options=options, server=server,
            )  # fmt: skip
        if row == SYSTEM:
            return raphson.root(function, problem.x0, tol=tol, options=options, server=server)
        return raphson.least_squares(function, problem.x0, options=options, server=server)


def call_peer(row: Row, problem: Problem, function: Function, peer: Any) -> Any:
    if row == FIT:
        return scipy.optimize.least_squares(function, problem.x0)
    options = _PEER_OPTIONS[peer]
    if not isinstance(problem, Minimization):
        return scipy.optimize.root(function, problem.x0, method=peer, options=options)
    jac: Any = row == GRADIENT
    return scipy.optimize.minimize(
        function, problem.x0, method=peer, jac=jac, bounds=problem.bounds, options=options
    )
