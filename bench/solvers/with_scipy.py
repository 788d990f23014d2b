"""SciPy's Newton-type methods, with their defaults but for the tolerances and limits."""

from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
import scipy.linalg
import scipy.optimize

from solvers.meter import Meter
from solvers.problem import Array

_NO_LIMIT = 10**6


def _minimize(meter: Meter, method: Any, **second: Any) -> Array:
    options: Any = {"gtol": 0, "maxiter": _NO_LIMIT}
    x: Array = scipy.optimize.minimize(
        meter.value, meter.problem.x0, method=method, jac=meter.gradient, options=options, **second
    ).x
    return x


def trust_krylov(meter: Meter) -> Array:
    """It takes a sparse matrix only by products, whose time is the solver's."""
    return _minimize(meter, "trust-krylov", hessp=lambda x, v: meter.hessian(x) @ v)


def trust_exact(meter: Meter) -> Array:
    def counting_cholesky(*_: Any) -> list[Callable[..., Any]]:
        def factorize(*arguments: Any, **keywords: Any) -> Any:
            meter.outcome.factorizations += 1
            return scipy.linalg.lapack.dpotrf(*arguments, **keywords)

        return [factorize]

    with mock.patch("scipy.optimize._trustregion_exact.get_lapack_funcs", counting_cholesky):
        return _minimize(meter, "trust-exact", hess=meter.hessian)


def least_squares(meter: Meter, method: Any) -> Array:
    least = float(np.finfo(float).eps)
    return scipy.optimize.least_squares(
        meter.values, meter.problem.x0, meter.jacobian, method=method,
        ftol=least, xtol=least, gtol=least, max_nfev=_NO_LIMIT,
    ).x  # fmt: skip
