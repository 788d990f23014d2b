"""Anybody's solves, on every replica."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import grpc

from raphson._addresses import Replica
from raphson._connection import PATIENCE_SECONDS, Connection
from raphson._errors import Error, error_of, warn
from raphson._results import Progress, as_dict, read_progress
from raphson._wire import result_pb2
from raphson.v1 import monitor_pb2 as monitor
from raphson.v1.monitor_pb2 import SolveInfo, WatchSolveResponse

Answer = TypeVar("Answer")

_ENDED, _INTERRUPTED = monitor.SOLVE_STATE_ENDED, monitor.SOLVE_STATE_INTERRUPTED
_LONGEST_MOVE_SECONDS = 5


def _is_running(solve: SolveInfo) -> bool:
    return solve.state not in (_ENDED, _INTERRUPTED)


def _rank(solve: SolveInfo) -> tuple[bool, bool, float]:
    """A solve that has moved is known to several replicas. The highest has its news."""
    return _is_running(solve), solve.state != _INTERRUPTED, solve.start_time


def _ask_all(
    connection: Connection, ask: Callable[[Replica], Answer]
) -> tuple[dict[Replica, Answer], list[Error]]:
    """Raises Error if none answers. "Not found" is the truth only if every replica says so."""
    replicas = connection.replicas()
    with ThreadPoolExecutor(len(replicas)) as pool:
        pending = {replica: pool.submit(ask, replica) for replica in replicas}
    answers, failures = {}, []
    for replica, future in pending.items():
        try:
            answers[replica] = future.result()
        except Error as error:
            failures.append(error)
    if not answers:
        raise min(failures, key=lambda error: error.code == grpc.StatusCode.NOT_FOUND)
    return answers, failures


def list_solves(connection: Connection, limit: int) -> list[dict[str, Any]]:
    question = monitor.ListSolvesRequest(limit=limit)
    answers, failures = _ask_all(
        connection,
        lambda at: connection.ask(at, "ListSolves", question, monitor.ListSolvesResponse),
    )
    for failure in failures:
        warn(f"no answer from {failure}")
    known = sorted((solve for answer in answers.values() for solve in answer.solves), key=_rank)
    solves = {(solve.id, solve.owner): solve for solve in known}.values()
    ordered = sorted(solves, key=lambda solve: (_is_running(solve), solve.start_time), reverse=True)
    return [as_dict(solve) for solve in ordered[: limit or None]]


def cancel_solve(connection: Connection, solve_id: str) -> bool:
    question = monitor.CancelSolveRequest(id=solve_id)
    answers, _ = _ask_all(
        connection,
        lambda at: connection.ask(at, "CancelSolve", question, monitor.CancelSolveResponse),
    )
    return any(answer.was_running for answer in answers.values())


class Watch:
    """Iterate over it for a solve's history and then its news. It follows a solve that moves."""

    def __init__(self, connection: Connection, solve_id: str) -> None:
        self._connection, self._question = connection, monitor.WatchSolveRequest(id=solve_id)
        self._last_iteration = -1
        self._first_look = self._look()  # So an unknown id fails here.
        self._solve = self._first_look[1].solve

    @property
    def solve(self) -> dict[str, Any]:
        """The solve as last seen, with the keys of the protocol's SolveInfo."""
        return as_dict(self._solve)

    def __iter__(self) -> Iterator[Progress]:
        replica, news = self._first_look
        while _is_running(news.solve):
            following = self._news(replica, None)
            while (latest := self._next_if_any(following)) is not None:
                yield from self._tell(latest)
            if self._solve.state == _ENDED:
                return
            replica, news = self._await_move()
        yield from self._tell(news)

    @staticmethod
    def _next_if_any(following: Iterator[WatchSolveResponse]) -> WatchSolveResponse | None:
        """The next look meets the same error, if it lasts."""
        with suppress(Error):
            return next(following, None)
        return None

    def _news(self, replica: Replica, timeout: float | None) -> Iterator[WatchSolveResponse]:
        call = self._connection.listen(
            replica, "WatchSolve", self._question, WatchSolveResponse, timeout
        )
        try:
            yield from call
            return
        except grpc.RpcError as failure:
            error = error_of(failure, replica.address)
        finally:
            call.cancel()
        raise error

    def _look(self) -> tuple[Replica, WatchSolveResponse]:
        answers, _ = _ask_all(self._connection, lambda at: next(self._news(at, PATIENCE_SECONDS)))
        return max(answers.items(), key=lambda each: _rank(each[1].solve))

    def _await_move(self) -> tuple[Replica, WatchSolveResponse]:
        deadline = time.monotonic() + _LONGEST_MOVE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(0.2)
            with suppress(Error):
                if (found := self._look())[1].solve.state != _INTERRUPTED:
                    return found
        return self._look()

    def _tell(self, news: WatchSolveResponse) -> Iterator[Progress]:
        self._solve = news.solve
        for step in news.progress:
            if step.iteration > self._last_iteration:
                self._last_iteration = step.iteration
                yield read_progress(result_pb2.Progress.FromString(step.SerializeToString()))
