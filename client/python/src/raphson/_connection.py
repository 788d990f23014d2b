"""A gRPC channel that is opened on first use, in each process that uses it."""

import ipaddress
import os
import threading
from collections.abc import Iterator
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from raphson._errors import error_of
from raphson._private_server import private_address
from raphson._wire import service_pb2

Answer = TypeVar("Answer", bound=Message)

LARGEST_MESSAGE_BYTES = 2**31 - 1

_SERVICE = "/raphson.v1.SolverService/"
_PATIENCE_SECONDS = 10


def _is_local(address: str) -> bool:
    if address.startswith(("unix:", "unix-abstract:")):
        return True
    for scheme in ("dns:///", "ipv4:", "ipv6:"):
        address = address.removeprefix(scheme)
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _open(address: str) -> grpc.Channel:
    options = [
        ("grpc.max_receive_message_length", LARGEST_MESSAGE_BYTES),
        ("grpc.keepalive_time_ms", 30_000),
        ("grpc.keepalive_timeout_ms", 60_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.enable_http_proxy", int(not _is_local(address))),
    ]
    return grpc.insecure_channel(address, options)


class Connection:
    """Safe to share between threads, and to pickle. No address means the private server."""

    def __init__(self, address: str | None) -> None:
        self._given = address
        self._lock = threading.Lock()
        self._channels: dict[tuple[int, str], grpc.Channel] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self._given,)

    @property
    def address(self) -> str:
        return self._given or private_address()

    def _channel(self) -> grpc.Channel:
        key = os.getpid(), self.address  # A channel does not survive fork.
        with self._lock:
            if key not in self._channels:
                self._channels[key] = _open(key[1])
            return self._channels[key]

    def close(self) -> None:
        with self._lock:
            for key in [key for key in self._channels if key[0] == os.getpid()]:
                self._channels.pop(key).close()

    def ask(self, method: str, question: Message, answer: type[Answer]) -> Answer:
        call: grpc.UnaryUnaryMultiCallable[bytes, Answer] = self._channel().unary_unary(
            _SERVICE + method, response_deserializer=answer.FromString
        )
        try:
            return call(question.SerializeToString(), timeout=_PATIENCE_SECONDS)
        except grpc.RpcError as failure:
            error = error_of(failure, self.address)
        raise error

    def converse(self, messages: Iterator[bytes]) -> Any:
        """Starts SolveWithCallbacks, and returns gRPC's iterator over the responses."""
        call: grpc.StreamStreamMultiCallable[bytes, Message] = self._channel().stream_stream(
            _SERVICE + "SolveWithCallbacks",
            response_deserializer=service_pb2.SolveWithCallbacksResponse.FromString,
        )
        return call(messages)
