"""`workers` and `multistart`."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import raphson
from distributed import Client, LocalCluster
from problems import ANSWER, START, bowl, bowl_gradient, bowl_that_signs, solution, tilted_wells

STARTS = [[a, b] for a in (1.2, -1.2, 0.8, -0.8) for b in (1.3, -1.3)] + [[99, 0], [np.nan, 0]]


@pytest.fixture(scope="module")
def dask():
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", processes=True, **settings) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def two_servers(start_server):
    return start_server(), start_server()


def other_processes(folder: Path):
    return {int(path.name) for path in folder.iterdir()} - {os.getpid()}


def test_callbacks_run_on_the_callers_thread():
    threads = set()
    raphson.minimize(lambda x: threads.add(threading.current_thread()) or bowl(x), START)
    assert threads == {threading.current_thread()}


def test_a_number_of_workers_takes_a_lambda_to_other_processes(tmp_path):
    result = raphson.minimize(lambda x: bowl_that_signs(x, tmp_path), START, workers=2)
    serial = raphson.minimize(bowl, START)
    assert (result.x.tolist(), result.nfev) == (serial.x.tolist(), serial.nfev)
    assert solution(result) == pytest.approx(ANSWER)
    assert other_processes(tmp_path)


def test_an_executor_has_several_points_under_way_at_once():
    meetings = []
    meeting = threading.Barrier(2, lambda: meetings.append(True), timeout=60)

    def fun(x):
        if threading.current_thread() is not threading.main_thread():
            meeting.wait()  # Central differences come in pairs.
        return bowl_gradient(x)

    with ThreadPoolExecutor(2) as pool:
        assert solution(raphson.root(fun, START, workers=pool)) == pytest.approx(ANSWER)
    assert meetings


def test_a_map_function_gets_the_points_of_a_request_together():
    sizes = []

    def spread(function, points):
        sizes.append(len(points))
        return map(function, points)

    assert raphson.least_squares(bowl_gradient, START, workers=spread).success
    assert set(sizes) == {2, 4}  # Forward differences, and central ones.
    with pytest.raises(raphson.InputError, match="workers gave 0 results for 2 points"):
        raphson.least_squares(bowl_gradient, START, workers=lambda function, points: [])


def test_an_exception_in_a_worker_reaches_the_caller():
    with pytest.raises(OverflowError, match="too far") as caught:
        raphson.minimize(tilted_wells, [50, 0.1], workers=2)
    assert "in tilted_wells" in str(caught.value.__cause__)  # The other process's traceback.


def test_dask_evaluates_the_points(dask, two_servers, tmp_path):
    for server, workers in zip(two_servers, (dask.get_executor(), dask), strict=True):
        (folder := tmp_path / server.address).mkdir()
        result = raphson.minimize(
            bowl_that_signs, START, (folder,), workers=workers, server=server.address
        )
        assert solution(result).tolist() == raphson.minimize(bowl, START).x.tolist()
        assert other_processes(folder) == set(dask.run(os.getpid).values())


def assert_found_the_wells(minima):
    assert [np.sign(m.x).tolist() for m in minima] == [[-1, -1], [1, -1], [-1, 1], [1, 1]]
    assert [m.starts for m in minima] == [[3, 7], [1, 5], [2, 6], [0, 4]]
    assert [(f.index, type(f.error)) for f in minima.failures] == [
        (8, OverflowError),
        (9, raphson.InputError),
    ]


def test_multistart_in_turn_and_on_threads():
    assert_found_the_wells(raphson.multistart(tilted_wells, STARTS))
    with ThreadPoolExecutor(4) as pool:
        assert_found_the_wells(raphson.multistart(tilted_wells, STARTS, executor=pool))


def test_multistart_on_dask_shares_the_starts_between_servers(dask, two_servers):
    first, second = two_servers
    servers = [first.address, raphson.Client(second.address)]
    minima = raphson.multistart(tilted_wells, STARTS, executor=dask.get_executor(), server=servers)
    assert_found_the_wells(minima)
    first.await_log(minima[2].solve_id)
    second.await_log(minima[0].solve_id)


def test_multistart_outlives_a_server_that_is_gone(two_servers):
    two_servers[1].close()
    minima = raphson.multistart(tilted_wells, STARTS[:4], server=[s.address for s in two_servers])
    assert len(minima) == 2
    assert [type(failure.error) for failure in minima.failures] == [raphson.ServerError] * 2


def test_multistart_finds_roots_and_lists_what_did_not_converge():
    roots = raphson.multistart(lambda x: x**3 - x, [-2, -0.1, 0.2, 3], solver=raphson.root)
    assert sorted(root.x[0] for root in roots) == pytest.approx([-1, 0, 1])
    none = raphson.multistart(lambda x: x**2 + 1, [1, 2], solver=raphson.root)
    assert (none, [f.result.reason for f in none.failures]) == ([], ["no_root"] * 2)


def test_multistart_raises_a_mistake_that_every_start_has():
    with pytest.raises(TypeError, match="jacobian"):
        raphson.multistart(bowl, [START], jacobian=bowl_gradient)
