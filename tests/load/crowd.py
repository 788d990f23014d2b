"""Many open callback solves whose clients are slow, and registry solves among them."""

import statistics
import time
from contextlib import ExitStack, closing

import pytest
from harness import BOWL, BOWL_MINIMIZER, Server, Stream, bowl, status_of


def median_milliseconds(server):
    times = []
    for _ in range(50):
        begun = time.perf_counter()
        assert status_of(server.solve(registry={"name": "rosenbrock"})) == "converged"
        times.append(time.perf_counter() - begun)
    return round(1000 * statistics.median(times), 2)


def run(solves=1000):
    with closing(Server("--http", "127.0.0.1:0")) as server, ExitStack() as stack:
        alone = median_milliseconds(server)
        apart = ("grpc.use_local_subchannel_pool", 1)  # Each client has its own connection.
        streams = [
            Stream(stack.enter_context(server.connect(apart)), **BOWL) for _ in range(solves)
        ]
        for _ in range(3):
            for stream in streams:
                stream.reply(stream.next("evaluate"), bowl)
        held = server.metrics()
        in_the_crowd = median_milliseconds(server)
        results = [stream.answer(bowl) for stream in streams]
    return {
        "open solves": held["raphson_open_solves"],
        "resident MB": round(held["process_resident_memory_bytes"] / 1e6),
        "registry solve alone, ms": alone,
        "registry solve in the crowd, ms": in_the_crowd,
        "right answers": sum(
            status_of(result) == "converged" and result.x == pytest.approx(BOWL_MINIMIZER)
            for result in results
        ),
    }
