"""Each fault gets an error that names its cause. The fixture checks that the server goes on."""

import math

import grpc
import pytest
from harness import BOWL, Stream, bowl, status_of
from raphson.v1 import service_pb2

INVALID = grpc.StatusCode.INVALID_ARGUMENT
NOT_FOUND = grpc.StatusCode.NOT_FOUND
EXHAUSTED = grpc.StatusCode.RESOURCE_EXHAUSTED
WOOD = {"registry": {"name": "wood"}}


def expect_error(action, code, words):
    with pytest.raises(grpc.RpcError) as caught:
        action()
    assert caught.value.code() == code, caught.value.details()
    assert words in caught.value.details()


def sparse(rows, columns):
    pattern = {"rows": rows, "columns": columns}
    return BOWL | {"objective": {"hessian": "LAYOUT_SPARSE", "hessian_pattern": pattern}}


@pytest.mark.parametrize(
    ("start", "code", "words"),
    [
        ({}, INVALID, "sets no problem"),
        ({"registry": {"name": "rosenbrok"}}, NOT_FOUND, 'did you mean "rosenbrock"'),
        ({"registry": {"name": "a\nb" * 10**5}}, NOT_FOUND, r'"a\nba\nb'),
        ({"registry": {"name": "wood", "n": 5}}, INVALID, "n is 5, but for wood it must be 4"),
        ({"registry": {"name": "arwhead", "n": -1}}, INVALID, "n is -1"),
        ({"registry": {"name": "wood", "parameters": {"a": "1"}}}, INVALID, "no parameters"),
        ({"registry": {"name": "griewank", "n": 10**7}}, EXHAUSTED, "of memory"),
        ({"registry": {"name": "arwhead", "n": 2**31 - 1}}, EXHAUSTED, "of memory"),
        (WOOD | {"x0": [1, 2]}, INVALID, "x0 has length 2, but the problem has 4"),
        (WOOD | {"x0": [1, 2, math.nan, 4]}, INVALID, "x0[2] is nan"),
        (WOOD | {"x0": [math.inf, 2, 3, 4]}, INVALID, "x0[0] is inf"),
        (WOOD | {"options": {"gtol": -1}}, INVALID, "gtol is -1"),
        (WOOD | {"options": {"method": "autp"}}, NOT_FOUND, 'did you mean "auto"'),
        (WOOD | {"options": {"method_options": {"extra_steps": "21"}}}, INVALID, "[0, 20]"),
        (WOOD | {"progress": {"every": -1}}, INVALID, "progress.every is -1"),
        (WOOD | {"max_message_bytes": 10}, INVALID, "max_message_bytes is 10"),
        (WOOD | {"options": {"method": "lm"}}, INVALID, "lm is not for the goal minimum"),
        ({"registry": {"name": "wood", "goal": "GOAL_ROOT"}}, INVALID, "takes no other goal"),
        ({"registry": {"name": "monotone-pde", "n": 10}}, INVALID, "a perfect square"),
        (BOWL, INVALID, "use SolveWithCallbacks"),
    ],
)
def test_solve_refuses(server, start, code, words):
    expect_error(lambda: server.solve(**start), code, words)


def test_a_field_from_a_newer_protocol_is_not_ignored(server):
    field_99 = b"\x98\x06\x01"
    request = service_pb2.SolveRequest(**WOOD).SerializeToString() + field_99
    call = server.channel.unary_stream("/raphson.v1.SolverService/Solve")
    expect_error(lambda: list(call(request)), INVALID, "field number 99")


def test_such_a_field_is_found_inside_a_repeated_message(server):
    request = service_pb2.SolveRequest()
    request.fit.columns.add()
    request.fit.columns.add().MergeFromString(b"\x98\x06\x01")
    call = server.channel.unary_stream("/raphson.v1.SolverService/Solve")
    sent = request.SerializeToString()
    expect_error(lambda: list(call(sent)), INVALID, "Column has field number 99")


def test_bytes_that_are_no_message(server):
    call = server.channel.unary_stream("/raphson.v1.SolverService/Solve")
    expect_error(lambda: list(call(b"\xff\xff\xff")), INVALID, "not a valid SolveRequest")


@pytest.mark.parametrize(
    ("start", "code", "words"),
    [
        (BOWL | {"objective": {}}, INVALID, "the layout of hessian is not set"),
        (BOWL | {"x0": []}, INVALID, "x0 is empty"),
        (BOWL | {"objective": {"n": 3, "hessian": "LAYOUT_DENSE"}}, INVALID, "x0 has length 2"),
        (BOWL | {"x0": [0] * 300_000}, EXHAUSTED, "a dense Hessian with n = 300000"),
        (sparse([0, 2], [0, 0]), INVALID, "rows[1] is 2"),
        (sparse([0, 1], [0, -1]), INVALID, "columns[1] is -1"),
        (sparse([0, 1], [0]), INVALID, "2 rows and 1 columns"),
        (BOWL | {"objective": {"hessian": "LAYOUT_SPARSE"}}, INVALID, "no hessian_pattern"),
        (sparse([0, 1], [0, 1]), INVALID, "4 values, but its pattern has 2"),
    ],
)
def test_a_bad_declaration(server, start, code, words):
    expect_error(lambda: Stream(server.channel, **start).answer(bowl), code, words)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"value": None}, "no value"),
        ({"gradient": [1]}, "the gradient has length 1"),
        ({"hessian": [1, 2, 3]}, "needs 2 x 2"),
        ({"hessian": [5, 0, -4, 4]}, "entry (1, 0) is -4, but entry (0, 1) is 0"),
        ({"hessian_pattern": {"rows": [0], "columns": [0]}}, "the layout is LAYOUT_DENSE"),
    ],
)
def test_a_bad_evaluation(server, change, words):
    stream = Stream(server.channel, **BOWL)
    expect_error(lambda: stream.answer(lambda x: bowl(x) | change), INVALID, words)


@pytest.mark.parametrize(
    ("declared", "evaluation", "words"),
    [
        ({"goal": None}, {}, "goal must be"),
        ({"m": 0}, {}, "m is 0"),
        (
            {"jacobian": "LAYOUT_SPARSE", "jacobian_pattern": {"rows": [3], "columns": [0]}},
            {},
            "0 to 2",
        ),
        ({}, {"residuals": [1, 2]}, "the residual has length 2, but must have length 3"),
        ({}, {"residuals": [1, 2, 3], "jacobian": [1, 2, 3, 4]}, "needs 3 x 2"),
    ],
)
def test_bad_residuals(server, declared, evaluation, words):
    residuals = {"goal": "GOAL_ROOT", "m": 3, "jacobian": "LAYOUT_DENSE"} | declared
    stream = Stream(server.channel, residuals=residuals, x0=[0, 0])
    expect_error(lambda: stream.answer(lambda x: evaluation), INVALID, words)


def part(offset, total, data):
    return {"part": {"offset": offset, "total": total, "data": data}}


@pytest.mark.parametrize(
    ("messages", "words"),
    [
        ([{"reply": {"id": 9}}], "the reply's id is 9, but the open request's is 4"),
        ([{"reply": {"id": 4}}], "0 evaluations"),
        ([{"start": BOWL}], "a second start"),
        ([{}], "sets none of"),
        ([], "stream ended before the reply to request 4"),
        ([part(0, 9, b"abc"), part(4, 9, b"d")], "offset"),
        ([part(0, 9, b"abc"), {"reply": {"id": 4}}], "before the last part"),
        ([part(0, 2, b"\xff\xff")], "do not make a valid"),
    ],
)
def test_a_broken_protocol_still_gives_the_best_point(server, messages, words):
    stream = Stream(server.channel, **BOWL)
    for _ in range(3):
        stream.reply(stream.next("evaluate"), bowl)
    stream.next("evaluate")
    for message in messages:
        stream.send(**message)
    stream.close()
    expect_error(lambda: stream.next("evaluate"), INVALID, words)
    assert status_of(stream.result) == "evaluation_failed"
    assert stream.result.f == bowl(stream.result.x)["value"] < bowl(BOWL["x0"])["value"]


@pytest.mark.parametrize(
    ("messages", "words"),
    [([], "ended before the start"), ([{"reply": {"id": 1}}], "must be a start")],
)
def test_a_stream_without_a_start(server, messages, words):
    stream = Stream(server.channel)
    for message in messages:
        stream.send(**message)
    stream.close()
    expect_error(lambda: stream.next("started"), INVALID, words)
