"""What the client sends, and what it makes of a server of another release.

A relay in front of the real server plays the other release.
"""

from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import grpc
import pytest
import raphson
import scipy.sparse
from problems import ANSWER, EXACT, START, bowl, bowl_gradient, bowl_hessian, solution
from raphson.v1 import service_pb2_grpc
from scipy.optimize import LinearConstraint, OptimizeWarning


class Relay(service_pb2_grpc.SolverServiceServicer):
    def __init__(self, stub):
        self.stub, self.starts = stub, []
        self.is_first_release, self.warnings = False, []

    def SolveWithCallbacks(self, requests, context):
        first = next(requests)
        start = first.start
        self.starts.append(start)
        is_later = start.options.HasField("max_trials") or start.options.report_hessian
        is_later |= start.objective.HasField("constraints") or start.HasField("linear_constraints")
        if self.is_first_release and (is_later or workers_of(start)):
            refusal = "Options has field number 12, which this server (version 0.1.0) lacks"
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, refusal)
        messages = (message for part in ([first], requests) for message in part)
        for response in self.stub.SolveWithCallbacks(messages):
            if response.HasField("result"):
                response.result.warnings.extend(self.warnings)
            yield response


def workers_of(start):
    return start.objective.workers or start.residuals.workers


@pytest.fixture
def relay(server):
    relay = Relay(server.stub)
    listener = grpc.server(ThreadPoolExecutor(4))
    service_pb2_grpc.add_SolverServiceServicer_to_server(relay, listener)
    relay.address = f"127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
    listener.start()
    yield relay
    listener.stop(None).wait()


def test_the_server_learns_how_many_points_can_be_evaluated_at_once(relay):
    with ThreadPoolExecutor(3) as executor, ThreadPool(5) as pool:
        for workers in (None, 1, map, 2, executor, executor.map, pool.map):
            raphson.root(bowl_gradient, START, workers=workers, server=relay.address)
        raphson.minimize(bowl, START, workers=executor, server=relay.address)
    assert [workers_of(start) for start in relay.starts] == [0, 0, 0, 2, 3, 3, 5, 3]


def test_the_first_release_still_solves_what_it_could(relay):
    relay.is_first_release = True
    there = {"server": relay.address}
    assert raphson.minimize(bowl, START, **EXACT, **there).hess_inv.all()
    assert raphson.least_squares(bowl_gradient, START, bowl_hessian, max_nfev=99, **there).success
    assert len(relay.starts) == 2

    with ThreadPoolExecutor(2) as pool:
        result = raphson.least_squares(bowl_gradient, START, max_nfev=999, workers=pool, **there)
    assert solution(result) == pytest.approx(ANSWER)
    assert relay.starts[-1].options.max_evaluations == 999


@pytest.mark.parametrize("constraint", [{"type": "eq", "fun": sum}, LinearConstraint([1, 1], 0, 0)])
def test_the_first_release_is_not_asked_to_solve_without_the_constraints(relay, constraint):
    relay.is_first_release = True
    with pytest.raises(raphson.UnsupportedError, match=r"too old for general constraints.*0\.1\.0"):
        raphson.minimize(bowl, START, constraints=constraint, server=relay.address)
    assert len(relay.starts) == 1


def test_a_linear_constraint_travels_once_and_stays_sparse(relay):
    level = LinearConstraint(scipy.sparse.csr_array([[0, 1]]), 2, 2)
    result = raphson.minimize(bowl, START, **EXACT, constraints=level, server=relay.address)
    assert solution(result)[1] == pytest.approx(2)
    (start,) = relay.starts
    assert not start.objective.HasField("constraints")
    assert start.linear_constraints.matrix == start.linear_constraints.pattern.columns == [1]


def test_the_servers_warnings_are_raised_and_kept(relay):
    assert raphson.root(bowl_gradient, START, server=relay.address).warnings == []
    relay.warnings = ["one", "two"]
    with pytest.warns(OptimizeWarning) as caught:
        result = raphson.root(bowl_gradient, START, server=relay.address)
    assert [str(each.message) for each in caught] == result.warnings == ["one", "two"]
    assert caught[0].filename == __file__
