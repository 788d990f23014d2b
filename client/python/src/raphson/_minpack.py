"""scipy.optimize.fsolve and leastsq, which are `root` and `least_squares` in MINPACK's terms."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from raphson._arrays import as_dense, as_real
from raphson._buffers import Array
from raphson._client import Server
from raphson._errors import warn
from raphson._inverses import inverse_of_normal_matrix
from raphson._least_squares import least_squares
from raphson._results import LIMITS, Result
from raphson._root import by_rows, root
from raphson._settings import warn_of_tuning
from raphson._workers import Workers

_TOLERANCE = 1.49012e-8
_DEFAULTS: dict[str, Any] = {
    "ftol": _TOLERANCE,
    "xtol": _TOLERANCE,
    "gtol": 0,
    "factor": 100,
    "epsfcn": None,
    "diag": None,
}

# MINPACK's `ier`: for success, a limit, a tolerance out of reach, and any other ending.
_FSOLVE_FLAGS = 1, 2, 3, 5
_LEASTSQ_FLAGS = 1, 5, 7, 6


def _warn_unless_default(**tuning: Any) -> None:
    warn_of_tuning([k for k, v in tuning.items() if not np.array_equal(v, _DEFAULTS[k])])


def _flag(result: Result, flags: tuple[int, int, int, int]) -> int:
    success, limit, precision, other = flags
    if result.reason in LIMITS:
        return limit
    return {"converged": success, "precision_limit": precision}.get(result.reason, other)


def _warn_of_failure(result: Result) -> None:
    if not result.success:
        warn(f"{result.reason}: {result.message}", RuntimeWarning)


def _jacobian(result: Result) -> Array:
    """Dense, and NaN if the solve ended without it."""
    if result["jac"] is None:
        return np.full((result.fun.size, result.x.size), np.nan)
    return as_dense(result["jac"])


def fsolve(
    func: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    fprime: Callable[..., Any] | None = None,
    full_output: bool | int = 0,
    col_deriv: bool | int = 0,
    xtol: float = _TOLERANCE,
    maxfev: int = 0,
    band: tuple[int, int] | None = None,
    epsfcn: float | None = None,
    factor: float = 100,
    diag: ArrayLike | None = None,
    *,
    server: Server = None,
    workers: Workers = None,
) -> Any:
    """Finds x with `func(x, *args) == 0`. The arguments are those of SciPy's `fsolve`.

    It returns x, with a RuntimeWarning if that is no root. With `full_output` it returns x, a
    dictionary, a flag that is 1 for a root, and a message. The dictionary has nfev, njev if there
    is an `fprime`, fvec, the factors fjac, r and qtf of J = QR, and the `result` of `root`.
    """
    _warn_unless_default(xtol=xtol, epsfcn=epsfcn, factor=factor, diag=diag)
    options = {"col_deriv": col_deriv, "band": band, "maxfev": maxfev or None}
    given: dict[str, Any] = {"args": args, "jac": fprime, "server": server, "workers": workers}
    result = root(func, x0, options=options, **given)
    if not full_output:
        _warn_of_failure(result)
        return result.x
    if result.success and result["jac"] is None:  # The solver found the root without a matrix.
        measuring = {"maxiter": 0, "maxfev": None, "model": "differences"}
        measured = root(func, result.x, options=options | measuring, **given)
        result.update(jac=measured["jac"], nfev=result.nfev + measured.nfev)
    q, r = scipy.linalg.qr(_jacobian(result), mode="economic", check_finite=False)
    details = {"nfev": result.nfev} | ({"njev": result.njev} if fprime else {})
    factors = {"fjac": q.T, "r": r[np.triu(np.ones(r.shape, dtype=bool))], "qtf": q.T @ result.fun}
    others = {"fvec": result.fun, "result": result}
    return result.x, details | factors | others, _flag(result, _FSOLVE_FLAGS), result.message


def leastsq(
    func: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    Dfun: Callable[..., Any] | None = None,
    full_output: bool | int = False,
    col_deriv: bool | int = False,
    ftol: float = _TOLERANCE,
    xtol: float = _TOLERANCE,
    gtol: float = 0.0,
    maxfev: int = 0,
    epsfcn: float | None = None,
    factor: float = 100,
    diag: ArrayLike | None = None,
    *,
    server: Server = None,
    workers: Workers = None,
) -> tuple[Any, ...]:
    """Minimizes the sum of squares of `func(x, *args)`, with the arguments of SciPy's `leastsq`.

    It returns x and a flag, which is 1 for success, and otherwise comes with a RuntimeWarning.
    With `full_output` it returns x, inv(J'J), a dictionary, a message and the flag. The inverse is
    None after a failure, or if J'J is singular. The dictionary has nfev, njev if there is a `Dfun`,
    fvec, the factors fjac, ipvt and qtf of J[:, ipvt] = QR, and the `result` of `least_squares`.
    """
    _warn_unless_default(ftol=ftol, xtol=xtol, gtol=gtol, epsfcn=epsfcn, factor=factor, diag=diag)
    if col_deriv:
        func, Dfun = by_rows(func, Dfun)
    start, args = as_real("x0 has", x0).ravel(), args if isinstance(args, tuple) else (args,)
    options = {"maxfev": maxfev or None}
    result = least_squares(
        func, start, Dfun, args=args, options=options, server=server, workers=workers
    )
    flag = _flag(result, _LEASTSQ_FLAGS)
    if not full_output:
        _warn_of_failure(result)
        return result.x, flag
    jacobian = _jacobian(result)
    covariance = inverse_of_normal_matrix(jacobian) if result.success else None
    if covariance is not None and np.isinf(covariance).any():
        covariance = None
    q, r, order = scipy.linalg.qr(jacobian, mode="economic", pivoting=True, check_finite=False)
    padded = np.pad(r, ((0, len(jacobian) - len(r)), (0, 0)))
    details = {"nfev": result["function_calls"]} | ({"njev": result.njev} if Dfun else {})
    factors = {"fjac": padded.T, "ipvt": order, "qtf": q.T @ result.fun}
    others = {"fvec": result.fun, "result": result}
    return result.x, covariance, details | factors | others, result.message, flag
