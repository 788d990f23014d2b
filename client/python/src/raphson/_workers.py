"""Spreads the points of one request over whatever engine `workers=` names."""

import functools
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, runtime_checkable

import loky

from raphson._errors import InputError


@runtime_checkable
class Executor(Protocol):
    """A concurrent.futures executor, or anything that submits as one does, as Dask's client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


MapFunction = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
Workers = int | MapFunction | Executor | None

# Each task carries the function and its data, so there must not be one for each of many points.
_MAX_TASKS = 256
_TASKS_PER_PROCESS = 4


def serial_map(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


def _submit_chunks(
    executor: Executor, max_tasks: int, function: Callable[[Any], Any], items: Sequence[Any]
) -> list[Any]:
    size = -(-len(items) // max_tasks)
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    futures = [executor.submit(serial_map, function, chunk) for chunk in chunks]
    try:
        return [value for future in futures for value in future.result()]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def width_of(workers: Workers) -> int:
    """How many points can be evaluated at once. An engine that does not tell gets one a core."""
    if workers is None or workers is map:
        return 1
    if isinstance(workers, numbers.Integral):
        return loky.cpu_count() if workers == -1 else int(workers)
    engine = getattr(workers, "__self__", workers)  # The pool behind `pool.map`.
    for name in ("_max_workers", "_processes"):  # Of concurrent.futures, and of multiprocessing.
        if isinstance(width := getattr(engine, name, None), int):
            return width
    return int(loky.cpu_count())


def map_of(workers: Workers) -> MapFunction:
    if workers is None:
        return serial_map
    if isinstance(workers, numbers.Integral) and (workers > 0 or workers == -1):
        count = width_of(workers)
        if count == 1:
            return serial_map
        # Loky does not fork, which gRPC would not survive, and it can send lambdas and closures.
        pool = loky.get_reusable_executor(count)
        return functools.partial(_submit_chunks, pool, _TASKS_PER_PROCESS * count)
    if isinstance(workers, Executor):
        return functools.partial(_submit_chunks, workers, _MAX_TASKS)
    if callable(workers):
        return workers
    raise InputError(
        f"workers is {workers!r}, but must be at least 1, -1 for all cores, a map or an executor"
    )
