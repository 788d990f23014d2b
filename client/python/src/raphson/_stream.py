"""One call of SolveWithCallbacks, as messages to send and to receive."""

import os
import queue
import weakref
from collections.abc import Iterator
from itertools import chain
from typing import Any

from raphson._connection import Connection
from raphson._errors import ServerError
from raphson._framing import Tail, frames
from raphson._wire.service_pb2 import SolveWithCallbacksRequest, SolveWithCallbacksResponse

Outbox = queue.SimpleQueue[Iterator[bytes] | None]


def _cancel(call: Any, outbox: Outbox) -> None:
    call.cancel()
    outbox.put(None)


_open: "weakref.WeakSet[Stream]" = weakref.WeakSet()
_was_forked_midway = False


def _note_fork() -> None:
    global _was_forked_midway
    _was_forked_midway |= bool(_open)
    for stream in _open:
        stream.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


class Stream:
    """gRPC's own thread only takes bytes from a queue, so it has no exception to swallow."""

    def __init__(self, connection: Connection) -> None:
        if _was_forked_midway:
            raise ServerError(
                "this process was forked during a solve, and gRPC may hang after that; start "
                'processes with "spawn" or "forkserver", or fork them before solving'
            )
        self._outbox = Outbox()
        self._call = connection.open_solve_stream(chain.from_iterable(iter(self._outbox.get, None)))
        self._finalizer = weakref.finalize(self, _cancel, self._call, self._outbox)
        _open.add(self)

    def send(self, message: SolveWithCallbacksRequest, tail: Tail | None = None) -> None:
        """Any thread may call it. One entry holds all the parts, so nothing comes between them."""
        self._outbox.put(frames(message, tail))

    def receive(self) -> SolveWithCallbacksResponse | None:
        """None if the call has ended well. Raises grpc.RpcError if it has ended otherwise."""
        return next(self._call, None)

    def close(self) -> None:
        """Cancels the call, if it is still open, so that the server frees the solve."""
        _open.discard(self)
        self._finalizer()

    def disown(self) -> None:
        """Leaves the call to the process that made it."""
        self._finalizer.detach()
