"""A solver's only way to a constrained problem."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from solvers.problem import Array

from constrained.problems import Problem

# CPU time in the problem's functions. So neither a solver's own work nor any transport counts.
MOST_EVALUATION_SECONDS = 6


class Meter:
    """Counts the distinct points at which anything is asked for, and the Hessians.

    The Hessians of f and of the constraints count as one, until one is asked for at another point.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.hessians = 0
        self.has_left_bounds = False
        self._points: set[bytes] = set()
        self._hessian_point = b""
        self._last: dict[object, tuple[bytes, Any]] = {}
        self._seconds = 0.0

    @property
    def points(self) -> int:
        return len(self._points)

    @property
    def is_late(self) -> bool:
        return self._seconds > MOST_EVALUATION_SECONDS

    def value(self, x: Array) -> float:
        return float(self._recall(self.problem.quick.objective, x)[0])

    def gradient(self, x: Array) -> Array:
        return np.array(self._recall(self.problem.quick.objective, x)[1])

    def values(self, x: Array) -> Array:
        return np.array(self._recall(self.problem.quick.rows, x)[0])

    def jacobian(self, x: Array) -> Array:
        return np.array(self._recall(self.problem.quick.rows, x)[1])

    def hessian(self, x: Array) -> Array:
        self._count_hessian(x)
        return np.array(self._recall(self.problem.hessian, x))

    def row_hessian(self, x: Array, weights: Array) -> Array:
        self._count_hessian(x)
        return np.asarray(self._call(self.problem.row_hessian, x, np.array(weights)))

    def _count_hessian(self, x: Array) -> None:
        self.hessians += x.tobytes() != self._hessian_point
        self._hessian_point = x.tobytes()

    def _recall(self, function: Callable[[Array], Any], x: Array) -> Any:
        if function not in self._last or self._last[function][0] != x.tobytes():
            self._last[function] = x.tobytes(), self._call(function, x)
        return self._last[function][1]

    def _call(self, function: Callable[..., Any], x: Array, *more: Array) -> Any:
        self._points.add(x.tobytes())
        lower, upper = self.problem.bounds
        self.has_left_bounds |= bool(((x < lower) | (x > upper)).any())
        start = time.thread_time()
        try:
            return function(np.array(x), *more)
        finally:
            self._seconds += time.thread_time() - start
