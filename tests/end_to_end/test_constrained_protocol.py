"""Constraints, as a client made of generated stubs sees them."""

import math

import grpc
import pytest
from disc import answer, assert_solved, disc
from harness import BOWL, Stream, bowl, status_of

WHOLE = {"rows": [0, 0, 1, 1], "columns": [0, 1, 0, 1]}
ROSENBROCK = {"registry": {"name": "rosenbrock"}}
SYSTEM = {"formula": {"goal": "GOAL_ROOT", "formulas": ["x = 1"], "variables": ["x"]}, "x0": [0]}


def solve(server, start, change=dict):
    stream = Stream(server.channel, **start)
    requests = answer(stream, change)
    assert_solved(stream.result)
    return requests


def linear(**fields):
    return ROSENBROCK | {"linear_constraints": fields}


def refusal_of(action):
    with pytest.raises(grpc.RpcError) as caught:
        action()
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    return caught.value.details()


def test_one_request_covers_a_point_and_a_hessian_has_weights(server):
    first, *rest = solve(server, disc())
    assert all([first.want_value, first.want_gradient, first.want_constraints, first.want_jacobian])
    weighted = [each for each in rest if each.want_hessian]
    assert {(len(each.points), len(each.constraint_weights)) for each in weighted} == {(1, 2)}


def test_patterns_come_at_the_start_or_with_a_reply(server):
    sparse = {"jacobian": "LAYOUT_SPARSE"}
    solve(
        server, disc("LAYOUT_SPARSE", sparse | {"jacobian_pattern": WHOLE}, hessian_pattern=WHOLE)
    )
    patterns = [{"jacobian_pattern": WHOLE, "hessian_pattern": WHOLE}]
    solve(
        server,
        disc("LAYOUT_SPARSE", sparse),
        lambda values: values | (patterns.pop() if patterns else {}),
    )


def test_what_is_not_declared_is_never_wanted_and_differences_are_batched(server):
    requests = solve(server, disc("LAYOUT_NONE", {"jacobian": "LAYOUT_NONE"}, values_only=True))
    assert not any(r.want_gradient or r.want_jacobian or r.want_hessian for r in requests)
    assert any(len(r.points) > 1 and r.want_value and r.want_constraints for r in requests)


def test_a_constraint_that_is_not_finite_makes_the_solver_back_off(server):
    seen = []

    def spoil(values):
        seen.extend(values.get("constraints", [])[:1])
        is_second = "constraints" in values and len(seen) == 2
        return {"value": 0, "constraints": [math.nan, 0]} if is_second else values

    solve(server, disc(), spoil)
    assert len(seen) > 2


def test_the_start_and_the_progress_tell_of_the_constraints(server):
    request = linear(matrix=[1, 1, 1, -1], lower=[1, -9], upper=[1, 9])
    first, start, *_, last = server.responses(**request)
    assert (first.started.constraint_count, first.started.maximize) == (2, False)
    assert start.progress.constraint_violation == pytest.approx(1.2)
    assert status_of(last.result) == "converged"
    assert last.result.constraint_values[0] == pytest.approx(1)
    server.await_log(f"{first.started.solve_id} started: rosenbrock with n = 2 and 2 constraints")


@pytest.mark.parametrize(
    "matrix",
    [
        {"matrix": [1, 0, 0, 2]},
        {"matrix": [1.5, 1, 0.5], "pattern": {"rows": [1, 0, 1], "columns": [1, 0, 1]}},
    ],
    ids=["dense", "sparse"],
)
def test_linear_constraints_cost_the_client_nothing(server, matrix):
    start = BOWL | {"linear_constraints": matrix | {"upper": [5, 1]}}
    result = Stream(server.channel, **start).answer(bowl)
    assert status_of(result) == "converged"
    assert result.constraint_values == pytest.approx([result.x[0], 1])
    assert result.multipliers == pytest.approx([0, bowl(result.x)["gradient"][1] / 2], abs=1e-7)


def test_a_clients_function_is_maximized_as_it_is_given(server):
    def dome(x):
        at = bowl(x)
        lists = {name: [-entry for entry in at[name]] for name in ("gradient", "hessian")}
        return lists | {"value": -at["value"]}

    stream = Stream(server.channel, **BOWL, maximize=True)
    assert stream.next("started").maximize
    result = stream.answer(dome)
    assert (status_of(result), result.f) == ("converged", pytest.approx(3 * math.log(3) - 3))


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (disc(constraints={"lower": [], "upper": []}), "constraints has neither lower nor upper"),
        (disc(constraints={"lower": [0]}), "lower has length 1, but constraints.upper has length"),
        (disc(constraints={"lower": [2, 0]}), "is 2, but must be at most"),
        (disc(constraints={"upper": [1, math.nan]}), "[1] is nan"),
        (disc(constraints={"jacobian": None}), "the layout of jacobian is not set"),
        (disc(constraints={"jacobian": "LAYOUT_PRODUCTS"}), "for a Hessian alone"),
        (disc(constraints={"names": ["a"]}), "names has length 1, but there are 2"),
        (disc("LAYOUT_PRODUCTS"), "must not be LAYOUT_PRODUCTS"),
        (disc(workers=-1), "workers is -1"),
        (disc() | {"x0": [1, math.inf]}, "x0[1] is inf"),
        (disc() | {"options": {"method": "newton"}}, "newton takes no"),
        (disc() | {"options": {"constraint_tolerance": -1}}, "constraint_tolerance is -1"),
        (linear(matrix=[1, 1]), "linear_constraints has neither lower nor upper"),
        (linear(matrix=[1, 1, 1], upper=[1]), "3 values, but 1 limits and 2 variables need 2"),
        (linear(matrix=[1, math.inf], upper=[1]), "finite"),
        (linear(matrix=[1, 1], lower=[2], upper=[1]), "is 2, but must be at most"),
        (linear(matrix=[1], pattern=WHOLE, upper=[1]), "1 values, but its pattern has 4"),
        (linear(matrix=[1] * 4, pattern=WHOLE, upper=[1]), "linear_constraints, the pattern's row"),
        (SYSTEM | {"formula": SYSTEM["formula"] | {"constraints": ["x <= 1"]}}, "no general"),
        (SYSTEM | {"linear_constraints": {"matrix": [1], "upper": [1]}}, "constraints"),
        (SYSTEM | {"maximize": True}, "maximize"),
    ],
)
def test_a_bad_start_message_is_refused_before_it_starts(server, start, words):
    assert words in refusal_of(lambda: Stream(server.channel, **start).next("started"))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"constraints": []}, "list of constraints has length 0, but must have length 2"),
        ({"jacobian": [1, 2]}, "Jacobian has 2 values"),
        ({"hessian": [1, 2, 3, 4]}, "not symmetric"),
    ],
)
def test_a_bad_reply_gets_a_result_and_then_the_error(server, fault, words):
    stream = Stream(server.channel, **disc())
    assert words in refusal_of(lambda: answer(stream, lambda values: values | fault))
    assert status_of(stream.result) == "evaluation_failed"
