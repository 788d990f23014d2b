"""Many starts, on any executor."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raphson._arrays import as_start
from raphson._buffers import Array
from raphson._client import Client, Server
from raphson._errors import InputError
from raphson._inverse_hessian import InverseHessian
from raphson._minimize import minimize
from raphson._results import Result
from raphson._workers import Executor


@dataclass(frozen=True)
class Failure:
    """A start that led to no minimum. It has either a result or an error."""

    index: int
    x0: Any
    result: Result | None = None
    error: BaseException | None = None


class Minima(list[Result]):
    """The distinct minima, best first. Each has `starts`: the indices of those that reached it."""

    def __init__(self, minima: Iterable[Result] = (), failures: Iterable[Failure] = ()) -> None:
        super().__init__(minima)
        self.failures = list(failures)


def _objective_value(result: Result) -> float:
    return float(result.get("cost", result.fun))


def _distinct(found: list[tuple[int, Result]], sizes: Array, xtol: float) -> list[Result]:
    minima: list[Result] = []
    for index, result in sorted(found, key=lambda pair: _objective_value(pair[1])):
        for known in minima:
            if np.allclose(result.x, known.x, rtol=xtol, atol=xtol * sizes):
                known["starts"].append(index)
                break
        else:
            result["starts"] = [index]
            minima.append(result)
    for known in minima:
        known["starts"].sort()
    return minima


def _typical_sizes(starts: list[Any]) -> Array:
    """Each variable's typical size, as the server takes it: that of the starts, but at most 1."""
    sizes = np.max([np.abs(as_start("x0", x0)) for x0 in starts], axis=0)
    return np.where(sizes > 0, np.minimum(sizes, 1), 1)


def _solve_one(
    solver: Callable[..., Result], fun: Any, x0: Any, server: Server, keywords: dict[str, Any]
) -> Result:
    result = solver(fun, x0, server=server, **keywords)
    if solver is minimize and "hess_inv" in result:
        # An executor may pickle the result, which would measure a Hessian for every start. It has
        # brought the functions here, so it can take them back instead.
        result["hess_inv"] = result["hess_inv"]._source
    return result


def multistart(
    fun: Callable[..., Any],
    starts: Iterable[ArrayLike],
    *,
    executor: Executor | None = None,
    server: Server | Sequence[Server] = None,
    solver: Callable[..., Result] = minimize,
    xtol: float = 1e-4,
    **keywords: Any,
) -> Minima:
    """Runs `solver(fun, x0, **keywords)` from each start, and returns the distinct minima.

    Without an executor the starts run in turn. Several servers share them evenly. `solver` may also
    be `root` or `least_squares`. Two answers are one minimum if no variable differs by more than
    `xtol` of its size. A start that raises, or does not converge, is listed in `failures`;
    only if every start raises is the first exception raised here.
    """
    starts = list(starts)
    for key in keywords.keys() & {"bounds", "constraints"}:
        if isinstance(keywords[key], Iterator):  # The first start would use it up.
            keywords[key] = list(keywords[key])
    servers = [server] if server is None or isinstance(server, str | Client) else list(server)
    if not starts or not servers:
        raise InputError("multistart needs at least one start and one server")
    tasks = [
        functools.partial(_solve_one, solver, fun, x0, servers[k % len(servers)], keywords)
        for k, x0 in enumerate(starts)
    ]
    futures = [] if executor is None else [executor.submit(task) for task in tasks]
    found, failures = [], []
    try:
        for index, x0 in enumerate(starts):
            try:
                result = futures[index].result() if futures else tasks[index]()
            except Exception as error:
                failures.append(Failure(index, x0, error=error))
                continue
            if solver is minimize and "hess_inv" in result:
                result["hess_inv"] = InverseHessian(result.x.size, result["hess_inv"])
            if result.success:
                found.append((index, result))
            else:
                failures.append(Failure(index, x0, result=result))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    errors = [failure.error for failure in failures if failure.error]
    if len(errors) == len(starts):
        raise errors[0]  # The call itself is at fault, and an empty list would hide that.
    if not found:
        return Minima([], failures)
    return Minima(_distinct(found, _typical_sizes([starts[k] for k, _ in found]), xtol), failures)
