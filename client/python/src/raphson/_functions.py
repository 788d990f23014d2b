"""Users' functions, made safe to call: fresh arguments, checked results, and no call twice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from raphson._buffers import Array
from raphson._errors import InputError
from raphson._workers import MapFunction

# Takes the beginning of an error message and a result, and gives a checked copy of the result.
Convert = Callable[[str, Any], Any]


def _epsilon_of(value: Any) -> float:
    """The machine epsilon of a result's dtype if it is coarser than float64, and otherwise 0."""
    if isinstance(value, tuple | list) and value:
        return max(_epsilon_of(value[0]), _epsilon_of(value[-1]))
    kind = str(getattr(value, "dtype", "")).rpartition(".")[2]  # Torch writes "torch.float32".
    return {"float32": 2.0**-23, "float16": 2.0**-10, "bfloat16": 2.0**-7}.get(kind, 0.0)


@dataclass(frozen=True)
class _Call:
    """The part that goes to other processes. It takes x, and for a product also a direction."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    convert: Convert

    def unchecked(self, vectors: tuple[Array, ...]) -> Any:
        return self.function(*[vector.copy() for vector in vectors], *self.args)

    def __call__(self, vectors: tuple[Array, ...]) -> Any:
        return self.convert(f"{self.name} returned", self.unchecked(vectors))


class Source(Protocol):
    """Where the values of one quantity come from."""

    @property
    def calls(self) -> int: ...

    @property
    def epsilon(self) -> float: ...

    def at(self, x: Array) -> Any: ...

    def at_each(self, points: Sequence[Array], map_function: MapFunction) -> list[Any]: ...


class Function:
    """Counts its calls, and remembers the last. Nobody may write to what it returns."""

    def __init__(self, name: str, function: Any, args: Any, convert: Convert) -> None:
        if not callable(function):
            raise InputError(f"{name} is {function!r:.80}, but must be a function")
        self._call = _Call(name, function, args if isinstance(args, tuple) else (args,), convert)
        self._last: tuple[bytes, Any] | None = None
        self.calls = 0
        self.epsilon = 0.0

    def at(self, x: Array) -> Any:
        key = x.tobytes()
        if self._last is None or self._last[0] != key:
            self.calls += 1
            value = self._call.unchecked((x,))
            if self._last is None:
                self.epsilon = _epsilon_of(value)
            self._last = key, self._call.convert(f"{self._call.name} returned", value)
        return self._last[1]

    def known_at(self, x: Array) -> Any:
        """The cached result at x, or None if x was not the last point."""
        return self._last[1] if self._last and self._last[0] == x.tobytes() else None

    def at_each(self, points: Sequence[Array], map_function: MapFunction) -> list[Any]:
        if len(points) == 1:
            return [self.at(points[0])]
        return self.apply([(x,) for x in points], map_function)

    def apply(self, arguments: Sequence[tuple[Array, ...]], map_function: MapFunction) -> list[Any]:
        self.calls += len(arguments)
        if len(arguments) == 1:
            return [self._call(arguments[0])]
        values = list(map_function(self._call, arguments))
        if len(values) != len(arguments):
            raise InputError(f"workers gave {len(values)} results for {len(arguments)} points")
        return values


@dataclass(frozen=True)
class Both:
    """Converts the two results that `jac=True` promises."""

    first: Convert
    second: Convert

    def __call__(self, what: str, value: Any) -> tuple[Any, Any]:
        if not isinstance(value, tuple | list) or len(value) != 2:
            raise InputError(f"{what} {value!r:.80}, but with jac=True a pair is needed")
        return self.first(what, value[0]), self.second(f"{what} a derivative of", value[1])


@dataclass(frozen=True)
class Half:
    """One of the results of a function that gives Both."""

    whole: Function
    index: int

    @property
    def calls(self) -> int:
        return self.whole.calls

    @property
    def epsilon(self) -> float:
        return self.whole.epsilon

    def at(self, x: Array) -> Any:
        return self.whole.at(x)[self.index]

    def at_each(self, points: Sequence[Array], map_function: MapFunction) -> list[Any]:
        return [pair[self.index] for pair in self.whole.at_each(points, map_function)]


def asks_for_differences(derivative: Any) -> bool:
    if isinstance(derivative, str):
        return derivative in ("2-point", "3-point", "cs")
    return derivative is None or derivative is False or derivative is np.False_


def value_and_derivative(
    fun: Any, jac: Any, args: Any, convert: Both
) -> tuple[Source, Source | None]:
    """Reads SciPy's `fun` and `jac`. The derivative is None if it must come from differences."""
    if jac is True or jac is np.True_:
        whole = Function("fun", fun, args, convert)
        return Half(whole, 0), Half(whole, 1)
    value = Function("fun", fun, args, convert.first)
    return value, None if asks_for_differences(jac) else Function("jac", jac, args, convert.second)
