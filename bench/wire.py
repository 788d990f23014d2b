"""What the protocol costs, beside gRPC with nothing behind it."""

import queue
import statistics
import subprocess
import time
from collections.abc import Callable

import grpc
import numpy as np
import raphson
from measure import PROGRAM
from raphson.v1.service_pb2 import Part, SolveWithCallbacksRequest
from section import Section
from solvers.problem import Array
from solvers.with_raphson import serving

_WIRE = PROGRAM.parent / "bench" / "wire"
_LARGE = 2000


def _median(seconds: Callable[[], float]) -> float:
    return statistics.median(seconds() for _ in range(7))


def _bare(address: str, messages: list[SolveWithCallbacksRequest], repeats: int) -> float:
    """The seconds to send these, as ready bytes, and get an answer."""
    ready = [message.SerializeToString() for message in messages]
    outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def seconds() -> float:
        start = time.perf_counter()
        for _ in range(repeats):
            for data in ready:
                outbox.put(data)
            next(call)
        return (time.perf_counter() - start) / repeats

    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        method: grpc.StreamStreamMultiCallable[bytes, bytes]
        method = channel.stream_stream("/raphson.v1.SolverService/SolveWithCallbacks")
        call = method(iter(outbox.get, None))
        found = _median(seconds)
        outbox.put(None)
    return found


def _solve(n: int, start: float) -> raphson.Result:
    """Its functions cost next to nothing."""
    matrix = np.zeros((n, n))

    def hessian(x: Array) -> Array:
        np.fill_diagonal(matrix, np.cosh(x))
        return matrix

    x0 = np.linspace(start, start + 1, n)
    result = raphson.minimize(lambda x: np.cosh(x).sum(), x0, jac=np.sinh, hess=hessian)
    assert result.success
    return result


def _round_trip() -> float:
    result = _solve(10, 100)
    return result.seconds / (result.nfev + result.nhev - 1)


def _crossing() -> float:
    result = _solve(_LARGE, 8)
    return result.evaluation_seconds / result.nhev


def measure() -> Section:
    small = SolveWithCallbacksRequest()
    small.reply.evaluations.add(value=1, gradient=[1] * 10)
    total, piece = 8 * _LARGE**2, 10**6
    large = [
        SolveWithCallbacksRequest(part=Part(offset=offset, total=total, data=bytes(piece)))
        for offset in range(0, total, piece)
    ]
    with (
        serving() as address,
        subprocess.Popen([_WIRE], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as wire,
    ):
        assert wire.stdout
        bare = wire.stdout.readline().strip()
        printed = subprocess.check_output([_WIRE, bare, address])
        ping, callback, empty, solve = map(float, printed.split())
        rows = [
            ("A callback from C++, n = 10", callback, ping, 1.5),
            ("The same from Python", _median(_round_trip), _bare(bare, [small], 300), 1.5),
            (
                "A dense Hessian from Python, n = 2,000",
                _median(_crossing),
                _bare(bare, large, 3),
                1.5,
            ),
            ("Solving `rosenbrock` by name, against an empty call", solve, empty, 2),
        ]
    section = Section()
    section.add_table(
        ["Work", "Raphson, ms", "Bare gRPC, ms", "Ratio"],
        [
            [work, f"{1e3 * ours:.3g}", f"{1e3 * least:.3g}", f"{ours / least:.2f}"]
            for work, ours, least, _ in rows
        ],
    )
    for work, ours, least, most in rows:
        section.expect(ours / least <= most, f"{work}: at most {most} times bare gRPC")
    return section
