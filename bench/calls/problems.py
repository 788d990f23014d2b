"""The three kinds of problem, and how far a point is from solving each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.optimize
from solvers.problem import Array

Evaluation = tuple[float, Array]


@dataclass(frozen=True)
class Minimization:
    x0: Array
    evaluate: Callable[[Array], Evaluation]
    bounds: scipy.optimize.Bounds | None = None
    quick_value: Callable[[Array], float] | None = None  # The same f, without the gradient's work.

    def value(self, x: Array) -> float:
        return self.quick_value(x) if self.quick_value else self.evaluate(x)[0]

    def error(self, x: Array, found: Evaluation) -> float:
        """The norm of the projected gradient."""
        value, gradient = found
        if self.bounds:
            if (x < self.bounds.lb).any() or (x > self.bounds.ub).any():
                return np.inf
            gradient = np.clip(gradient, x - self.bounds.ub, x - self.bounds.lb)
        return float(np.linalg.norm(gradient)) if np.isfinite(value) else np.inf


@dataclass(frozen=True)
class System:
    x0: Array
    evaluate: Callable[[Array], Array]

    def error(self, _: Array, found: Array) -> float:
        return float(np.linalg.norm(found))


@dataclass(frozen=True)
class Fit:
    x0: Array
    evaluate: Callable[[Array], Array]
    truth: Array  # The parameters that made the data.

    @cached_property
    def least_cost(self) -> float:
        """The better of two long runs, from the start and from the truth."""
        return min(
            scipy.optimize.least_squares(
                self.evaluate, start, "3-point", ftol=1e-15, xtol=1e-15, gtol=1e-15, x_scale="jac"
            ).cost
            for start in (self.x0, self.truth)
        )

    def error(self, _: Array, found: Array) -> float:
        """The cost's relative excess over the least known."""
        return float(found @ found / 2 / self.least_cost - 1)


Problem = Minimization | System | Fit
