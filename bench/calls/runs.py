"""Runs one solver on one problem, and counts every call of the function."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import raphson
from solvers.problem import Array

from calls.problems import Minimization, Problem
from calls.rows import FIT, VALUES, Function, Row, call_peer, call_raphson


@dataclass(frozen=True)
class Run:
    calls: int
    is_solved: bool
    status: str
    error: float = np.inf
    result: raphson.Result | None = None

    @property
    def is_false_success(self) -> bool:
        """A point where the true gradient's formula overflows cannot be judged."""
        return self.status == "converged" and not self.is_solved and not np.isnan(self.error)


class _Stop(Exception):
    """Ends a solve from inside its function. The argument is the status."""


@dataclass
class _Counted:
    function: Function
    most_calls: int
    calls: int = 0

    def __call__(self, x: Array) -> Any:
        if self.calls == self.most_calls:
            raise _Stop("out of calls")
        self.calls += 1
        with np.errstate(all="ignore"):
            return self.function(x)


def _error_at(problem: Any, x: Array) -> float:
    with np.errstate(all="ignore"):
        return float(problem.error(x, problem.evaluate(x)))


def run_raphson(
    row: Row, problem: Problem, most_calls: int, tol: float | None, **options: Any
) -> Run:
    """Raphson stops by itself, so it pays for its check."""
    counted = _Counted(problem.evaluate, most_calls)
    if row == VALUES and isinstance(problem, Minimization):
        counted.function = problem.value
    try:
        result = call_raphson(row, problem, counted, tol, **options)
    except _Stop as stop:
        return Run(counted.calls, False, str(stop))
    except (ArithmeticError, raphson.Error) as failure:
        return Run(counted.calls, False, repr(failure))
    error = _error_at(problem, result.x)
    return Run(counted.calls, error <= row.tolerance, result.reason, error, result)


def run_peer(row: Row, problem: Any, most_calls: int, peer: str) -> Run:
    """A peer is stopped at the first point that passes, except in a fit."""

    def judged(x: Array) -> Any:
        found = problem.evaluate(x)
        if row != FIT and problem.error(x, found) <= row.tolerance:
            raise _Stop("passed")
        return found[0] if row == VALUES else found

    counted = _Counted(judged, most_calls)
    try:
        x = call_peer(row, problem, counted, peer).x
    except _Stop as stop:
        return Run(counted.calls, str(stop) == "passed", str(stop))
    except (ArithmeticError, ValueError) as failure:  # SciPy raises on what is not finite.
        return Run(counted.calls, False, repr(failure))
    error = _error_at(problem, x)
    return Run(counted.calls, error <= row.tolerance, "returned", error)
