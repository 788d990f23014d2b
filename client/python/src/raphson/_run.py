"""What SciPy's calls share: running a solve by callbacks, and reporting it to the user."""

import inspect
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from raphson._box import Box
from raphson._buffers import Array, pack
from raphson._client import Server, client_of
from raphson._display import Display
from raphson._errors import InputError, UnsupportedError, is_unknown_field
from raphson._residuals import Residuals
from raphson._results import Progress, Result
from raphson._settings import Settings, count_every_call
from raphson._solve import Answer, Solve
from raphson._wire import problem_pb2
from raphson._wire.service_pb2 import SolveRequest

# Sees each iteration after the start, with its x. It may raise StopIteration.
Observer = Callable[[Progress], object]


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # Some built-in functions have no signature.
        return []


def observer_of(callback: Any, details: Callable[[Progress], dict[str, Any]]) -> Observer | None:
    """Calls `callback` in whichever of SciPy's three ways its signature asks for."""
    if callback is None:
        return None
    if not callable(callback):
        raise InputError(f"callback is {callback!r:.80}, but must be a function")
    parameters = parameters_of(callback)
    required = [p for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]

    def state(step: Progress) -> Any:
        known = Result()
        known.update(details(step), x=step.x, nit=step.iteration, gradient_norm=step.gradient_norm)
        return known

    def as_trust_constr_does(step: Progress) -> None:
        if callback(step.x, state(step)):
            raise StopIteration

    if [p.name for p in parameters] == ["intermediate_result"]:
        return lambda step: callback(intermediate_result=state(step))
    return as_trust_constr_does if len(required) == 2 else lambda step: callback(step.x)


def _open(server: Server, request: SolveRequest, answer: Answer, settings: Settings) -> Solve:
    """Starts the solve. A server of release 0.1 gets it without the fields that came later."""
    connection = client_of(server)._connection
    try:
        return Solve(connection, request, answer, settings.checkpoint_file)
    except InputError as refusal:
        if isinstance(refusal, UnsupportedError) or not is_unknown_field(refusal):
            raise
    count_every_call(request.options)
    problem = request.objective if request.HasField("objective") else request.residuals
    problem.ClearField("workers")
    return Solve(connection, request, answer, settings.checkpoint_file)


@dataclass
class Run:
    x0: Array
    box: Box
    settings: Settings
    server: Server
    observer: Observer | None = None
    _solve: Solve | None = field(default=None, init=False)

    def solve(
        self, request: SolveRequest, answer: Answer, finish: Callable[[Result], None]
    ) -> Result:
        """`request` declares the problem, and `finish` adds what only the client knows."""
        request.MergeFrom(
            SolveRequest(x0=pack(self.x0), options=self.settings.options, bounds=self.box.message())
        )
        request.MergeFrom(self.settings.request)
        request.options.report_derivatives = True
        request.progress.include_x = self.observer is not None or self.settings.keeps_points
        with (
            closing(Display(self.settings)) as display,
            _open(self.server, request, answer, self.settings) as solve,
        ):
            self._solve = solve
            points = self._follow(solve, display)
            result = solve.result()
        if self.settings.keeps_points:
            result["allvecs"] = points
        result["method"] = self.settings.method
        finish(result)
        display.show_result(result)
        return result

    def counts_without_differences(self) -> dict[str, int]:
        """The points tried so far, and those of them that were accepted and so got a Jacobian."""
        assert self._solve
        counts, history = self._solve._counts, self._solve._history
        accepted = sum(step.accepted for step in history)
        return {"nfev": counts.value - counts.difference, "njev": accepted}

    def solve_residuals(
        self,
        residuals: Residuals,
        goal: "problem_pb2.Goal",
        complete: Callable[[Result], None] = lambda result: None,
    ) -> Result:
        def finish(result: Result) -> None:
            result["fun"] = residuals.recall(result.x)
            result.update(residuals.counts())
            complete(result)

        request = SolveRequest(residuals=residuals.declare(goal, self.x0))
        return self.solve(request, residuals.answer, finish)

    def _follow(self, solve: Solve, display: Display) -> list[Array]:
        points = []
        while step := solve.advance():
            display.show(step)
            if self.settings.keeps_points and step.x is not None:
                points.append(step.x.copy())
            try:
                if self.observer and step.iteration > 0:
                    self.observer(step)
            except StopIteration:
                solve.stop()
                break
        return points
