"""Raphson as a `method=` for SciPy's own `minimize`, and for the libraries that call that."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from raphson._client import Server, client_of
from raphson._errors import warn
from raphson._minimize import minimize
from raphson._results import Result
from raphson._settings import method_options_among


def _known_options(options: Mapping[str, Any], server: Server) -> dict[str, Any]:
    """SciPy asks a custom method to ignore keywords that it does not know, as more may come."""
    unknown = method_options_among(options)
    if unknown:
        methods = client_of(server).info()["methods"]
        unknown -= {option["name"] for method in methods for option in method["options"]}
    if unknown:
        warn(f"Raphson ignores the unknown options {', '.join(sorted(unknown))}")
    return {key: value for key, value in options.items() if key not in unknown}


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    method: str = "auto",
    server: Server = None,
    **options: Any,
) -> Result:
    """For `scipy.optimize.minimize(..., method=raphson.scipy_method)`.

    Its `options` take those of `raphson.minimize`, and also method, server and workers. Any other
    is ignored with a warning.
    """
    result = minimize(
        fun, x0, args, method, jac, hess, hessp, bounds, constraints, tol, callback,
        _known_options(options, server), server=server,
    )  # fmt: skip
    result["method"] = "raphson"  # lmfit takes this as the method for a repeated fit.
    return result


def _lower() -> str:
    """Answers `shgo` and lmfit, which take every method for a string, with SciPy's name for ours.

    lmfit goes on to look the answer up in its table of methods, and silently runs Nelder-Mead if
    it is not there. So this is the moment to enter it.
    """
    table = getattr(sys.modules.get("lmfit.minimizer"), "SCALAR_METHODS", {})
    table.setdefault("raphson", scipy_method)
    return "_custom"


scipy_method.lower = _lower  # type: ignore[attr-defined]
