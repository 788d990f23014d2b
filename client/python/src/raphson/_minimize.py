"""scipy.optimize.minimize."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from raphson._arrays import as_start
from raphson._box import Box
from raphson._client import Server
from raphson._errors import UnsupportedError
from raphson._objective import Objective
from raphson._results import Result
from raphson._run import Run, observer_of
from raphson._settings import read_settings
from raphson._wire.service_pb2 import SolveRequest
from raphson._workers import Workers


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = "auto",
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    server: Server = None,
    workers: Workers = None,
) -> Result:
    """Finds a local minimum of `fun(x, *args)`. The arguments are those of SciPy's `minimize`.

    Derivatives that are left out come from differences, whose points `workers` can evaluate in
    parallel. Where `fun` is NaN or infinite the solver backs off. `tol` bounds the gradient's norm;
    without it, x is made accurate to rounding.

    The options are gtol, maxiter, maxfev, time_limit, disp, progress, return_all,
    check_derivatives, hess_sparsity and noise, and the method's own.
    """
    if constraints is not None and (not isinstance(constraints, tuple | list) or constraints):
        raise UnsupportedError("constraints are not supported: Raphson takes bounds alone")
    settings = read_settings(method, options, tol=tol, workers=workers)
    start = as_start("x0", x0)
    box = Box.of_pairs(bounds, start.size)
    objective = Objective(fun, jac, hess, hessp, args, start.size, settings)
    run = Run(box.project(start), box, settings, server)
    run.observer = observer_of(callback, lambda step: {"fun": step.f})

    def finish(result: Result) -> None:
        result.update(objective.counts())
        if (hessian := objective.known_hessian(result.x)) is not None:
            result["hess"] = hessian

    request = SolveRequest(objective=objective.declare(run.x0, box))
    return run.solve(request, objective.answer, finish)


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

    Its `options` take those of `raphson.minimize`, and also method, server and workers.
    """
    return minimize(
        fun, x0, args, method, jac, hess, hessp, bounds, constraints, tol, callback, options,
        server=server,
    )  # fmt: skip
