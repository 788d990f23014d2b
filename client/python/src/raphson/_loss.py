"""Robust losses, which make the cost the sum of C^2 rho((F_i / C)^2) / 2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from raphson._arrays import Matrix, as_real, is_sparse
from raphson._buffers import Array
from raphson._errors import InputError
from raphson._settings import real

_EPSILON = float(np.finfo(np.float64).eps)

# The series for rho(z) / z errs by about the square of z rho'' / rho', and the quotient itself by
# epsilon over it. The two errors cross near here.
_SERIES_LIMIT = 1e-5


def _huber(z: Array) -> Any:
    root = np.sqrt(np.maximum(z, 1))
    return np.where(z <= 1, [z, z**0, 0 * z], [2 * root - 1, 1 / root, -0.5 / root**3])


def _soft_l1(z: Array) -> Any:
    root = np.sqrt(1 + z)
    return 2 * z / (root + 1), 1 / root, -0.5 / root**3


def _cauchy(z: Array) -> Any:
    return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2


def _arctan(z: Array) -> Any:
    first = 1 / (1 + z * z)
    return np.arctan(z), first, -2 * z * first**2


_NAMED = {"huber": _huber, "soft_l1": _soft_l1, "cauchy": _cauchy, "arctan": _arctan}


def _with_rows_scaled(matrix: Matrix, factors: Array) -> Matrix:
    if not is_sparse(matrix):
        return matrix * factors[:, None]
    scaled = matrix.copy()  # CSR. Scaling the values alone keeps the pattern.
    scaled.data *= np.repeat(factors, np.diff(matrix.indptr))
    return scaled


@dataclass
class Loss:
    """Turns a robust cost into a plain sum of squares, of F_i sqrt(rho(z_i) / z_i).

    The server does the same for the losses that have names. A constant rho(0) is left out.
    """

    rho: Callable[[Array], Any]  # Gives rho, rho' and rho'' as rows.
    scale: float  # C.
    _at_zero: Array | None = None

    @classmethod
    def read(cls, loss: Any, scale: Any) -> Self | None:
        """From a function or a valid name. Plain least squares has None."""
        if not callable(loss) and loss == "linear":
            return None
        if not 0 < real("f_scale", scale) < np.inf:
            raise InputError(f"f_scale is {scale}, but must be finite and above 0")
        return cls(loss if callable(loss) else _NAMED[loss], float(scale))

    def cost(self, residuals: Array) -> float:
        return float(self.scale**2 * self._rows(self._squares(residuals))[0].sum() / 2)

    def softened(self, residuals: Array) -> Array:
        if not np.isfinite(residuals).all():
            return residuals
        return np.asarray(residuals * self._factors(residuals)[0])

    def softened_jacobian(self, residuals: Array, jacobian: Matrix) -> Matrix:
        return _with_rows_scaled(jacobian, self._factors(residuals)[1])

    def gauss_newton_jacobian(self, residuals: Array, softened_jacobian: Matrix) -> Matrix:
        """SciPy's `jac`: J with row i scaled by sqrt(rho' + 2 z rho''), and at least sqrt(epsilon).

        Its J'J is the Hessian of the cost, but for the second derivatives of the residuals.
        """
        _, slopes, curvatures = self._factors(residuals)
        # A row that the loss has all but erased holds only rounding, which must not be magnified.
        undone = np.copysign(np.maximum(np.abs(slopes), np.sqrt(_EPSILON)), slopes)
        weights = np.sqrt(np.fmax(curvatures, _EPSILON))
        return _with_rows_scaled(_with_rows_scaled(softened_jacobian, 1 / undone), weights)

    def _squares(self, residuals: Array) -> Array:
        with np.errstate(over="ignore"):
            return (residuals / self.scale) ** 2

    def _rows(self, z: Array) -> Array:
        with np.errstate(all="ignore"):  # A trial point may be far out, and rho'' infinite at 0.
            rows = as_real("loss returned", self.rho(z.copy())).astype(np.float64)
        if rows.shape != (3, z.size):
            raise InputError(f"loss returned shape {rows.shape}, but shape {(3, z.size)} is needed")
        return rows

    def _factors(self, residuals: Array) -> tuple[Array, Array, Array]:
        """For each residual: softened / F, d softened / dF, and rho' + 2 z rho''."""
        z = self._squares(residuals)
        if self._at_zero is None:
            self._at_zero = self._rows(np.zeros(z.size))[0]
            if not np.isfinite(self._at_zero).all():
                raise InputError("loss is not finite at z = 0")
        value, first, second = self._rows(z)
        with np.errstate(all="ignore"):
            # rho(z) - rho(0) cancels for small z, as in sqrt(1 + z) - 1, but the series does not.
            # It is used where rho is nearly straight and the two agree to that rounding.
            rise, series = value - self._at_zero, first - z * second / 2
            rounding = 8 * _EPSILON * (np.abs(first) + np.abs(self._at_zero))
            is_small = np.abs(z * second) <= _SERIES_LIMIT * first
            is_small &= np.abs(rise - z * series) <= rounding
            mean = np.select([z == 0, is_small], [first, series], rise / z)
            if (mean < 0).any():
                k = int(np.argmax(mean < 0))
                raise InputError(
                    f"loss is lower at z = {z[k]:.6g} than at 0, but must be least at 0"
                )
            root = np.sqrt(mean)
            slopes = np.where(mean == 0, 0, first / root)
            return np.where(z == 0, 1, root), slopes, first + 2 * z * second
