"""Short solves without end, a tenth of them abandoned midway."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from harness import BOWL, Server, Stream, bowl, eventually, status_of

STAGES = 5
CLIENTS = 4


def one(server, k):
    if k % 10 == 0:
        with server.connect(("grpc.use_local_subchannel_pool", 1)) as channel:
            stream = Stream(channel, **BOWL)
            stream.reply(stream.next("evaluate"), bowl)
            stream.next("evaluate")
            if k % 20 == 0:  # The others lose their connection instead.
                stream.call.cancel()
        stream.close()
        return
    if k % 10 == 1:
        result = Stream(server.channel, **BOWL).answer(bowl)
    elif k % 10 == 2:
        formula = {
            "goal": "GOAL_MINIMUM",
            "formulas": [f"(x - {k})^2 + cosh(y)"],
            "variables": ["x", "y"],
        }
        result = server.solve(
            formula=formula, x0=[0, 1], progress={"checkpoint_interval_seconds": 0}
        )
    else:
        result = server.solve(registry={"name": "rosenbrock"}, progress={"every": 0})
    assert status_of(result) == "converged"


def run(solves=100_000):
    """Each figure is a list, with one value for each fifth of the run."""
    samples = []
    with closing(Server("--http", "127.0.0.1:0")) as server, ThreadPoolExecutor(CLIENTS) as pool:
        for _ in range(STAGES):
            list(pool.map(lambda k: one(server, k), range(solves // STAGES)))
            eventually(lambda: server.metrics()["raphson_open_solves"] == 0)
            samples.append(server.metrics())
    return {
        "started": [each["raphson_solves_started_total"] for each in samples],
        "abandoned": [each['raphson_solves_total{status="cancelled"}'] for each in samples],
        "resident MB": [round(each["process_resident_memory_bytes"] / 1e6, 1) for each in samples],
        "threads": [each["process_threads"] for each in samples],
        "descriptors": [each["process_open_fds"] for each in samples],
        "claimed bytes": [each["raphson_memory_claimed_bytes"] for each in samples],
    }
