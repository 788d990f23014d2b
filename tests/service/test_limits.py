"""Each limit names itself, and costs the others nothing."""

import re
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
import raphson
import scipy.sparse
from harness import BOWL, ENDLESS, ROOT, Stream, bowl, eventually, run, status_of
from raphson.v1 import monitor_pb2

HTTP = "--http", "127.0.0.1:0"


def endless(client):
    return client.solve("fletchcr", n=100_000, method="e-rnm", maxiter=1e9, every=0)


def test_one_token_cannot_take_all_the_places(start_server):
    server = start_server("--max-solves-per-token", 1, env={"RAPHSON_TOKENS": "ada one,bob two"})
    ada, bob = (raphson.Client(server.address, token=token) for token in ("one", "two"))
    with endless(ada) as first:
        with pytest.raises(raphson.ServerError, match="--max-solves-per-token") as refusal:
            ada.solve("wood")
        assert refusal.value.code == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert bob.solve("wood").result().success
        first.stop()
        first.result()
    assert ada.solve("wood").result().success


def test_a_slot_is_not_held_while_a_client_thinks_or_does_not_read(start_server):
    server = start_server("--compute-slots", 1, *HTTP)
    thinking = Stream(server.channel, **BOWL)
    request = thinking.next("evaluate")
    _unread = server.responses(**ENDLESS, progress={"include_x": True})
    eventually(
        lambda: (
            (now := server.metrics())["raphson_open_solves"] == 2
            and now["raphson_computing_solves"] == 0
        )
    )
    assert status_of(server.solve(registry={"name": "wood"})) == "converged"
    thinking.reply(request, bowl)
    assert status_of(thinking.answer(bowl)) == "converged"


def test_long_solves_take_turns_and_health_answers(start_server):
    server = start_server("--compute-slots", 1, *HTTP)
    calls = [server.responses(**ENDLESS, progress={"every": 0}) for _ in range(4)]
    now = eventually(lambda: (now := server.metrics())["raphson_queued_solves"] == 3 and now)
    assert now["raphson_computing_solves"] <= 1
    assert run("health", "--server", server.address).stdout == "SERVING\n"
    assert status_of(server.solve(registry={"name": "rosenbrock"})) == "converged"
    for call in calls:
        call.cancel()
    eventually(lambda: server.metrics()["raphson_open_solves"] == 0)


def test_memory_is_counted_across_solves(start_server):
    measuring = start_server(*HTTP)
    with endless(raphson.Client(measuring.address, reconnect=0)) as solve:
        eventually(lambda: measuring.metrics()["raphson_iterations_total"] > 2)
        needed = int(measuring.metrics()["raphson_memory_claimed_bytes"])
    server = start_server("--max-memory", needed * 5 // 4, *HTTP)
    client = raphson.Client(server.address, reconnect=0)
    with endless(client) as solve:
        eventually(lambda: server.metrics()["raphson_iterations_total"] > 2)
        with pytest.raises(raphson.ServerError, match="--max-memory"):
            endless(client)
        assert client.solve("wood").result().success
        solve.stop()
        assert solve.result().reason == "cancelled"
    assert client.solve("fletchcr", n=100_000, maxiter=1).result().reason == "iteration_limit"
    assert server.metrics()["raphson_memory_claimed_bytes"] == 0


def test_fill_that_would_not_fit_ends_the_solve_with_its_best_point(start_server):
    n = 6000
    links = scipy.sparse.random_array((n, n), density=5 / n, rng=1)
    matrix = (links + links.T + 50 * scipy.sparse.eye_array(n)).tocsr()
    result = raphson.minimize(
        lambda x: x @ matrix @ x / 2,
        np.ones(n),
        jac=lambda x: matrix @ x,
        hess=lambda x: matrix,
        server=start_server("--max-memory", "20MiB").address,
    )
    assert (result.reason, result.x.size) == ("memory_limit", n)
    assert "--max-memory" in result.message


def test_the_servers_time_limit_gives_the_best_point(start_server):
    server = start_server("--max-solve-time", 1)
    for result in (
        server.solve(**ENDLESS, progress={"every": 0}),
        Stream(server.channel, **BOWL).next("result"),
    ):
        assert (status_of(result), len(result.x) > 0) == ("time_limit", True)
        assert "--max-solve-time" in result.message


def test_watchers_have_a_limit(start_server):
    server = start_server("--max-watchers", 1)
    stream = Stream(server.channel, **BOWL)
    solve_id = stream.next("started").solve_id
    first = server.stub.WatchSolve(monitor_pb2.WatchSolveRequest(id=solve_id))
    next(first)
    done = run("watch", solve_id, "--server", server.address)
    assert (done.returncode, "--max-watchers" in done.stderr) == (3, True)


def test_concurrent_solves_give_the_results_of_serial_ones(start_server):
    client = raphson.Client(start_server("--blas-threads", 1, "--compute-slots", 4).address)
    names = [problem["name"] for problem in client.problems()]

    def solve(name):
        result = client.solve(name, maxiter=30, every=0).result()
        return result.reason, result.nit, result.x.tobytes()

    with ThreadPoolExecutor(16) as pool:
        concurrent = dict(zip(names, pool.map(solve, names), strict=True))
    assert concurrent == {name: solve(name) for name in names}
    assert concurrent["arwhead"][0] == "converged"


def test_more_dense_solves_than_openblas_has_buffers(server):
    def solve(shift):
        hessian = np.eye(150) + 0.001
        return raphson.minimize(
            lambda x: (x - shift) @ hessian @ (x - shift) / 2,
            np.zeros(150),
            jac=lambda x: hessian @ (x - shift),
            hess=lambda x: hessian,
            server=server.address,
        ).x

    with ThreadPoolExecutor(200) as pool:
        np.testing.assert_allclose(
            np.array(list(pool.map(solve, range(1, 201))))[:, 0], range(1, 201)
        )


def test_every_setting_has_a_variable_and_a_row_in_the_manual():
    usage = run("serve", "--help").stdout
    flags = set(re.findall(r"^  (--[\w-]+)", usage, re.M))
    assert flags == set(
        re.findall(r"^\| `(--[\w-]+)`", (ROOT / "docs/server.md").read_text(), re.M)
    )
    assert all("RAPHSON_" + flag[2:].upper().replace("-", "_") in usage for flag in flags)
