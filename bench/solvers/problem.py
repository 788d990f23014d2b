"""What every solver is given, and what counts as solved."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

TOLERANCE = 1e-5


@dataclass(frozen=True)
class Objective:
    x0: Array
    value_and_gradient: Callable[[Array], tuple[float, Array]]
    hessian: Callable[[Array], Any]  # Whole: an array, or CSR with a pattern that never changes.
    bounds: tuple[Array, Array] | None = None

    def passes(self, x: Array, gradient: Array) -> bool:
        if self.bounds:
            gradient = np.clip(gradient, x - self.bounds[1], x - self.bounds[0])
        return bool(np.linalg.norm(gradient) <= TOLERANCE)


@dataclass(frozen=True)
class Equations:
    x0: Array
    values: Callable[[Array], Array]
    jacobian: Callable[[Array], Array]

    def passes(self, x: Array, values: Array, jacobian: Array | None = None) -> bool:
        """A root; or, since many of these systems have none, a stationary point of ||F||."""
        norm = np.linalg.norm(values)
        if norm <= TOLERANCE or jacobian is None:
            return bool(norm <= TOLERANCE)
        return bool(np.linalg.norm(jacobian.T @ values) <= TOLERANCE * norm < np.inf)
