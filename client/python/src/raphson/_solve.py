"""A solve under way."""

import dataclasses
from collections.abc import Callable
from types import TracebackType
from typing import Self

import grpc

from raphson._connection import LARGEST_MESSAGE_BYTES, Connection
from raphson._errors import ServerError, error_of
from raphson._results import History, Progress, Result, read_progress, read_result
from raphson._stream import Stream
from raphson._wire.evaluation_pb2 import EvaluationReply, EvaluationRequest
from raphson._wire.service_pb2 import (
    SolveRequest,
    SolveWithCallbacksRequest,
    SolveWithCallbacksResponse,
    Started,
    Stop,
)

# Fills in the evaluations of a reply.
Answer = Callable[[EvaluationRequest, EvaluationReply], None]


class Solve:
    """Iterate over it for the progress, and call `result` for the end.

    A solve whose progress is not read soon waits for it to be. Leaving a `with` block, dropping the
    object, or any exception while waiting on it, Ctrl-C included, cancels the solve.
    """

    def __init__(
        self, connection: Connection, request: SolveRequest, answer: Answer | None = None
    ) -> None:
        self._connection, self._answer = connection, answer
        self._started = Started()
        self._history = History()
        self._result: Result | None = None
        self._failure: BaseException | None = None
        self._is_stopping = self._is_over = False
        request.max_message_bytes = LARGEST_MESSAGE_BYTES
        self._stream = Stream(connection)
        self._stream.send(SolveWithCallbacksRequest(start=request))
        self._receive(until_started=True)  # So a bad request fails here.

    @property
    def id(self) -> str:
        """The solve's name on the server."""
        return self._started.solve_id

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Progress:
        if (progress := self.advance()) is None:
            raise StopIteration
        return progress

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._is_over = True
        self._stream.close()

    def advance(self) -> Progress | None:
        """The next iteration, or None once the solve has ended."""
        return None if self._is_over else self._receive()

    def stop(self) -> None:
        """Ends the solve as "cancelled", with the best point. Any thread may call it."""
        self._is_stopping = True
        self._stream.send(SolveWithCallbacksRequest(stop=Stop()))

    def result(self) -> Result:
        """Waits for the end, whatever its status. Raises Error if the solve was cut off."""
        while self.advance():
            pass
        if self._failure or self._result is None:
            raise ServerError("the solve ended without a result") from self._failure
        return self._result

    def _receive(self, until_started: bool = False) -> Progress | None:
        try:
            return self._dispatch(until_started)
        except BaseException as failure:
            self._failure, self._is_over = failure, True
            self._stream.close()
            raise

    def _dispatch(self, until_started: bool) -> Progress | None:
        while True:
            response = self._read()
            if response is None:
                self._is_over = True
                self._stream.close()
                return None
            match response.WhichOneof("event"):
                case "evaluate" if not self._is_stopping:
                    self._reply(response.evaluate)
                case "progress":
                    progress = read_progress(response.progress)
                    has_x = progress.x is not None
                    self._history.append(
                        dataclasses.replace(progress, x=None) if has_x else progress
                    )
                    return progress
                case "result":
                    self._result = read_result(response.result, self._started, self._history)
                case "started":
                    self._started = response.started
                    if until_started:
                        return None

    def _read(self) -> SolveWithCallbacksResponse | None:
        try:
            return self._stream.receive()
        except grpc.RpcError as failure:
            error = error_of(failure, self._connection.address)
        error.best = self._result
        raise error

    def _reply(self, request: EvaluationRequest) -> None:
        if self._answer is None:
            raise ServerError("the server asked for callbacks, but this problem has none")
        message = SolveWithCallbacksRequest()
        message.reply.id = request.id
        self._answer(request, message.reply)
        self._stream.send(message)
