"""A server, and the problems that it can evaluate by itself."""

import functools
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, Self

from google.protobuf import json_format
from numpy.typing import ArrayLike

from raphson._arrays import as_start, as_vector
from raphson._box import Box
from raphson._buffers import pack
from raphson._connection import Connection
from raphson._errors import InputError
from raphson._settings import Settings, as_text, count, read_loss, read_settings
from raphson._solve import Solve
from raphson._wire import options_pb2, problem_pb2
from raphson._wire.service_pb2 import SolveRequest
from raphson.v1 import service_pb2

Start = Mapping[str, float]
NamedBounds = Mapping[str, tuple[float | None, float | None]] | None


def _from_names(start: Start, bounds: NamedBounds) -> SolveRequest:
    if not isinstance(start, Mapping):
        raise InputError(f"start is {start!r:.80}, but must map the variables' names to numbers")
    if unknown := [name for name in bounds or {} if name not in start]:
        raise InputError(f"bounds has {unknown[0]!r}, but start does not")
    box = Box.of_pairs([(bounds or {}).get(name, (None, None)) for name in start], len(start))
    return SolveRequest(x0=pack(as_start("start", list(start.values()))), bounds=box.message())


class Client:
    """A connection to a server. It can be shared between threads, and pickled.

    `address` is "HOST:PORT" or "unix:PATH". The default is RAPHSON_SERVER, or else a private
    server. Each method that solves returns a `Solve` at once, and takes these keywords:

    - method, gtol, maxiter, maxfev, time_limit, check_derivatives, and the method's own options;
    - loss and f_scale, for least squares;
    - every, to report only each k-th iteration, or none for 0; and with_x, for x in each report.
    """

    def __init__(self, address: str | None = None) -> None:
        self._connection = Connection(address or os.environ.get("RAPHSON_SERVER"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def address(self) -> str:
        return self._connection.address

    def close(self) -> None:
        """Cancels the solves that are open. A later call connects again."""
        self._connection.close()

    def problems(self) -> list[dict[str, Any]]:
        """The registry, with the keys of the protocol's ProblemInfo."""
        question = service_pb2.ListProblemsRequest()
        answer = self._connection.ask("ListProblems", question, service_pb2.ListProblemsResponse)
        return [_as_dict(problem) for problem in answer.problems]

    def info(self) -> dict[str, Any]:
        """The server's version, replica, limits and methods."""
        question, answer = service_pb2.GetServerInfoRequest(), service_pb2.GetServerInfoResponse
        return _as_dict(self._connection.ask("GetServerInfo", question, answer))

    def solve(
        self,
        name: str,
        x0: ArrayLike | None = None,
        *,
        n: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        bounds: Any = None,
        **options: Any,
    ) -> Solve:
        """Solves a registry problem, from its standard start unless there is an x0."""
        request = SolveRequest(x0=None if x0 is None else pack(as_start("x0", x0)))
        request.registry.name = name
        if n is not None:
            request.registry.n = count("n", n)
        request.registry.parameters.update({k: as_text(v) for k, v in (parameters or {}).items()})
        if bounds is not None and (box := Box.of_pairs(bounds, None).message()):
            request.bounds.CopyFrom(box)
        return self._start(request, **options)

    def minimize(
        self, formula: str, start: Start, *, bounds: NamedBounds = None, **options: Any
    ) -> Solve:
        """Minimizes a formula. The result's x has the order of `start`."""
        return self._formulas(problem_pb2.GOAL_MINIMUM, formula, start, bounds, options)

    def root(
        self, formulas: Sequence[str], start: Start, *, bounds: NamedBounds = None, **options: Any
    ) -> Solve:
        """Solves equations, each "left = right" or a formula that must be zero."""
        return self._formulas(problem_pb2.GOAL_ROOT, formulas, start, bounds, options)

    def least_squares(
        self, formulas: Sequence[str], start: Start, *, bounds: NamedBounds = None, **options: Any
    ) -> Solve:
        """Minimizes half the sum of the formulas' squares."""
        return self._formulas(problem_pb2.GOAL_LEAST_SQUARES, formulas, start, bounds, options)

    def fit(
        self,
        model: str,
        data: Any,
        start: Start,
        *,
        sigma: ArrayLike | None = None,
        absolute_sigma: bool = False,
        bounds: NamedBounds = None,
        **options: Any,
    ) -> Solve:
        """Fits a model such as "y = a*exp(-b*t)" to named columns: a dict, or a DataFrame."""
        request = _from_names(start, bounds)
        request.fit.model = model
        request.fit.parameters.extend(start)
        for name in data:
            if re.search(
                rf"(?a)(?<!\w){re.escape(str(name))}(?!\w)", model
            ):  # Others may well be text, or have gaps.
                values = as_vector(f"column {name!r} has", data[name])
                request.fit.columns.add(name=str(name), values=pack(values))
        if sigma is not None:
            request.fit.sigmas = pack(as_vector("sigma has", sigma))
        if absolute_sigma:
            request.options.standard_errors = options_pb2.STANDARD_ERRORS_ABSOLUTE
        return self._start(request, **options)

    def _formulas(
        self,
        goal: "problem_pb2.Goal",
        formulas: Sequence[str],
        start: Start,
        bounds: NamedBounds,
        options: dict[str, Any],
    ) -> Solve:
        request = _from_names(start, bounds)
        request.formula.goal = goal
        request.formula.formulas.extend([formulas] if isinstance(formulas, str) else formulas)
        request.formula.variables.extend(start)
        return self._start(request, **options)

    def _start(
        self,
        request: SolveRequest,
        /,
        method: str = "auto",
        loss: str = "linear",
        f_scale: float = 1.0,
        every: int = 1,
        with_x: bool = False,
        **options: Any,
    ) -> Solve:
        settings = read_settings(None, options)
        if settings != Settings(settings.options):
            raise InputError(
                "disp, progress, return_all, noise, sparsity and workers are for solves by "
                "callbacks; iterate over this solve to follow it"
            )
        settings.options.method = method.removeprefix("raphson.")
        read_loss(loss, f_scale, settings.options)
        request.options.MergeFrom(settings.options)
        request.progress.every = count("every", every)
        request.progress.include_x = with_x
        return Solve(self._connection, request)


def _as_dict(message: Any) -> dict[str, Any]:
    return json_format.MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )


Server = str | Client | None


@functools.lru_cache(maxsize=64)
def _shared_client(address: str | None) -> Client:
    return Client(address)


def connection_of(server: Server) -> Connection:
    if isinstance(server, Client):
        return server._connection
    if server is not None and not isinstance(server, str):
        raise InputError(f'server is {server!r:.80}, but must be "HOST:PORT" or a Client')
    return _shared_client(server or os.environ.get("RAPHSON_SERVER"))._connection
