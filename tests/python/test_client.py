"""Problems that the server evaluates."""

import pickle

import grpc
import numpy as np
import pytest
import raphson
from problems import solution

ENDLESS = {"name": "fletchcr", "n": 100_000, "method": "e-rnm", "maxiter": 1e9}


@pytest.fixture
def client(server):
    with raphson.Client(server.address) as client:
        yield client


def test_progress_is_iterated_and_then_there_is_a_result(client):
    solve = client.solve("rosenbrock", with_x=True)
    steps = list(solve)
    result = solve.result()
    assert [step.iteration for step in steps] == list(range(result.nit + 1))
    assert steps[0].x.tolist() == [-1.2, 1]
    assert steps[0].f == pytest.approx(24.2)
    assert solution(result) == pytest.approx([1, 1])
    assert result.solve_id == solve.id


def test_a_registry_problem_takes_a_size_a_start_and_bounds(client):
    result = client.solve("arwhead", n=600_000, every=0).result()
    assert (result.success, result.x.size, result.history) == (True, 600_000, [])
    result = client.solve("rosenbrock", [0, 0], bounds=[(None, 0.5), (None, None)]).result()
    assert solution(result) == pytest.approx([0.5, 0.25])
    assert result.active_mask.tolist() == [1, 0]


def test_formulas(client):
    bounded = client.minimize("(x - 3)^2 + (y + x)^2", {"y": 0, "x": 0}, bounds={"x": (None, 2)})
    assert solution(bounded.result()) == pytest.approx([-2, 2])
    crossing = client.root(["x^2 + y^2 = 25", "y = x + 1"], {"x": 1, "y": 1})
    assert solution(crossing.result()) == pytest.approx([3, 4])
    assert client.least_squares(["x - 1", "x - 2"], {"x": 0}).result().cost == pytest.approx(0.25)


def test_a_fit_has_the_errors_that_curve_fit_has(client):
    t = np.linspace(0, 3, 20)
    y = 5 * np.exp(-t) + np.cos(9 * t) / 10
    data = {"t": t, "y (V)": y, "e": ["text"] * 20}
    result = client.fit("`y (V)` = a*exp(-b*t)", data, {"a": 1, "b": 1}).result()
    best, covariance = raphson.curve_fit(lambda t, a, b: a * np.exp(-b * t), t, y)
    assert solution(result) == pytest.approx(best)
    assert result.standard_errors == pytest.approx(np.sqrt(np.diag(covariance)))


def test_stop_gives_the_best_point(client):
    solve = client.solve(**ENDLESS)
    first, _ = next(solve), next(solve)
    solve.stop()
    assert solve.result().reason == "cancelled"
    assert solve.result().fun < first.f


def test_a_solve_that_is_left_or_dropped_is_cancelled(client, server):
    with client.solve(**ENDLESS) as solve:
        next(solve)
    server.await_log(f"{solve.id} ended: cancelled")
    with pytest.raises(raphson.Error, match="without a result"):
        solve.result()
    server.await_log(f"{client.solve(**ENDLESS).id} ended: cancelled")


def test_the_catalogue(client):
    assert "rosenbrock" in [problem["name"] for problem in client.problems()]
    assert client.info()["methods"][0]["name"] == "auto"
    assert client.info()["version"] == raphson.__version__


def test_a_bad_request_fails_at_once_and_the_error_pickles(client):
    with pytest.raises(raphson.InputError, match="rosenbrock") as caught:
        client.solve("rosenbrok")
    assert pickle.loads(pickle.dumps(caught.value)).code == grpc.StatusCode.NOT_FOUND
    with pytest.raises(raphson.InputError, match="'z', but start does not"):
        client.minimize("x^2", {"x": 1}, bounds={"z": (0, 1)})
    with pytest.raises(raphson.InputError, match="iterate over this solve"):
        client.solve("wood", disp=True)


def test_a_server_that_is_busy_or_gone_is_a_connection_error(start_server, tmp_path):
    client = raphson.Client(start_server("--max-solves", 1).address)
    with client.solve(**ENDLESS), pytest.raises(ConnectionError, match="--max-solves"):
        client.solve("wood")
    with pytest.raises(raphson.ServerError, match="nothing-here"):
        raphson.Client(f"unix:{tmp_path}/nothing-here").solve("wood")
