"""What a client made of generated stubs sees."""

import itertools
import math
import subprocess
import sys

import pytest
from grpc_health.v1 import health_pb2
from grpc_reflection.v1alpha import reflection_pb2
from harness import BOWL, BOWL_MINIMIZER, BUILD, ENDLESS, PATIENCE, ROOT, Stream, bowl, status_of
from raphson.v1 import service_pb2


def progress_of(responses):
    return [response.progress for response in responses if response.HasField("progress")]


def test_started_then_each_iteration_then_the_result(server):
    first, *middle, last = server.responses(registry={"name": "rosenbrock"})
    assert (first.started.n, first.started.method) == (2, "auto")
    server.await_log(f"solve {first.started.solve_id} ended: converged")
    assert [r.progress.iteration for r in middle] == list(range(last.result.iterations + 1))
    assert middle[-1].progress.f == last.result.f
    assert not middle[0].progress.HasField("step_norm")
    assert not any(response.progress.x for response in middle)


def test_the_client_chooses_its_progress(server):
    def reports(**progress):
        return progress_of(server.responses(registry={"name": "wood"}, progress=progress))

    assert [report.iteration for report in reports(every=3)][:3] == [0, 3, 6]
    assert reports(every=0) == []
    assert len(reports(min_interval_seconds=1000)) == 1
    assert reports(include_x=True)[0].x == [-3, -1, -3, -1]


@pytest.mark.parametrize(
    ("rows", "columns", "entries"),
    [
        ([0, 1, 1], [0, 0, 1], lambda h: [h[0], h[2], h[3]]),
        ([1, 0, 0], [1, 1, 0], lambda h: [h[3], h[1], h[0]]),
        ([0, 0, 1, 1], [0, 1, 0, 1], lambda h: h),
        ([0, 1, 1, 1], [0, 0, 1, 1], lambda h: [h[0], h[2], 1, h[3] - 1]),
    ],
    ids=["lower", "upper", "whole", "repeated"],
)
def test_a_sparse_hessian_takes_the_path_of_the_dense_one(server, rows, columns, entries):
    dense = Stream(server.channel, **BOWL).answer(bowl)
    objective = {"hessian": "LAYOUT_SPARSE", "hessian_pattern": {"rows": rows, "columns": columns}}
    stream = Stream(server.channel, objective=objective, x0=BOWL["x0"])
    result = stream.answer(lambda x: bowl(x) | {"hessian": entries(bowl(x)["hessian"])})
    assert status_of(result) == "converged"
    assert result.x == pytest.approx(BOWL_MINIMIZER, rel=1e-13)
    assert result.effort.evaluations.hessian == dense.effort.evaluations.hessian


@pytest.mark.parametrize(
    "refusal", [{"undefined": True}, {"value": math.nan}, {"value": -math.inf}]
)
def test_an_undefined_trial_is_a_rejected_step(server, refusal):
    refused = []

    def fenced(x):
        if x[0] <= 1.2:
            return bowl(x)
        refused.append(x)
        return refusal

    result = Stream(server.channel, **BOWL).answer(fenced)
    assert refused
    assert status_of(result) == "converged"
    assert result.x == pytest.approx(BOWL_MINIMIZER)


def test_an_undefined_start_is_bad_start(server):
    result = Stream(server.channel, **BOWL).answer(lambda x: {"undefined": True})
    assert (status_of(result), result.x, result.HasField("f")) == ("bad_start", [0, 2], False)


def test_a_callbacks_error_is_quoted(server):
    stream = Stream(server.channel, **BOWL)
    stream.send(reply={"id": stream.next("evaluate").id, "error": "no licence\n"})
    result = stream.answer(bowl)
    assert status_of(result) == "evaluation_failed"
    assert r'"no licence\n"' in result.message


def test_stop_gives_the_best_point(server):
    stream = Stream(server.channel, **ENDLESS)
    values = [stream.next("progress").f for _ in range(3)]
    stream.send(stop={})
    result = stream.next("result")
    assert status_of(result) == "cancelled"
    assert result.f <= values[-1] < values[0]


def test_a_client_that_has_nothing_to_answer_may_close_its_side(server):
    stream = Stream(server.channel, registry={"name": "fletchcr"})
    stream.close()
    assert status_of(stream.next("result")) == "converged"


def test_any_message_may_be_sent_in_parts(server):
    stream = Stream(server.channel)
    whole = service_pb2.SolveWithCallbacksRequest(start=BOWL).SerializeToString()
    for offset in range(0, len(whole), 5):
        stream.send(
            part={"offset": offset, "total": len(whole), "data": whole[offset : offset + 5]}
        )
        stream.send(heartbeat={})
    result = stream.answer(bowl)
    assert (status_of(result), result.x) == ("converged", pytest.approx(BOWL_MINIMIZER))


def test_a_result_beyond_4_mib_comes_in_parts(server):
    n = 600_000
    _, *responses = server.responses(registry={"name": "dqdrtic", "n": n}, progress={"every": 0})
    parts = [response.part for response in responses if response.HasField("part")]
    ends = list(itertools.accumulate(len(part.data) for part in parts))
    assert [part.offset for part in parts] == [0, *ends[:-1]]
    result = service_pb2.SolveResponse.FromString(b"".join(part.data for part in parts)).result
    assert (status_of(result), len(result.x)) == ("converged", n)


def test_the_catalogs(server):
    problems = server.stub.ListProblems(service_pb2.ListProblemsRequest()).problems
    rosenbrock = next(problem for problem in problems if problem.name == "rosenbrock")
    assert (rosenbrock.x0, rosenbrock.HasField("minimum")) == ([-1.2, 1], True)
    info = server.stub.GetServerInfo(service_pb2.GetServerInfoRequest())
    assert info.methods[0].name == "auto"
    assert info.limits.max_message_bytes == 256 << 20


@pytest.mark.parametrize("service", ["", "raphson.v1.SolverService"])
def test_standard_health_check(server, service):
    check = server.channel.unary_unary("/grpc.health.v1.Health/Check")
    answer = check(health_pb2.HealthCheckRequest(service=service).SerializeToString())
    assert health_pb2.HealthCheckResponse.FromString(answer).status == 1


def test_reflection_describes_the_service(server):
    ask = server.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
        reflection_pb2.ServerReflectionRequest.SerializeToString,
        reflection_pb2.ServerReflectionResponse.FromString,
    )
    name = "raphson.v1.SolverService"
    questions = [{"list_services": "*"}, {"file_containing_symbol": name}]
    listing, files = ask(reflection_pb2.ServerReflectionRequest(**q) for q in questions)
    assert name in [service.name for service in listing.list_services_response.service]
    assert b"SolveWithCallbacks" in files.file_descriptor_response.file_descriptor_proto[0]


@pytest.mark.parametrize(
    "command",
    [
        [BUILD / "client/examples/cpp/logistic_regression"],
        [sys.executable, ROOT / "client/examples/python/logistic_regression.py"],
    ],
    ids=["cpp", "python"],
)
def test_the_examples_recover_the_weights_that_made_their_data(server, command):
    out = subprocess.check_output([*command, server.address], text=True, timeout=PATIENCE)
    report = dict(line.split(": ") for line in out.splitlines())
    intercept, slope, first_copy, second_copy = map(float, report["weights"].split())
    assert report["curvature"].lower().endswith("singular")
    assert [intercept, slope, first_copy + second_copy] == pytest.approx([-0.5, 1, 2], abs=0.2)
    assert first_copy == pytest.approx(second_copy, abs=1e-3)


def test_a_whole_stencil_travels_in_one_request(server):
    n = 10
    objective = {"hessian": "LAYOUT_NONE", "values_only": True}
    stream = Stream(server.channel, objective=objective, x0=[0] * n)
    sizes = []
    while request := stream.next("evaluate"):
        assert not request.want_gradient
        assert not request.want_hessian
        sizes.append(len(request.points))
        stream.reply(request, lambda x: {"value": sum(math.exp(v) - 3 * v for v in x)})
    assert sizes[:2] == [1, n]
    assert {2 * n, n * (n - 1) // 2} <= set(sizes)
    assert status_of(stream.result) == "converged"
    assert stream.result.x == pytest.approx([math.log(3)] * n, rel=1e-8)


def test_the_derivative_check_names_a_transposed_jacobian(server):
    def transposed(x):
        return {"residuals": [5 * x[1], 1 - 2 * x[0]], "jacobian": [0, -2, 5, 0]}

    start = {"residuals": {"goal": "GOAL_ROOT", "m": 2, "jacobian": "LAYOUT_DENSE"}, "x0": [1, 2]}
    unchecked = Stream(server.channel, **start).answer(transposed)
    assert unchecked.x == pytest.approx([0.5, 0])
    assert "derivative check" in unchecked.warnings[0]
    result = Stream(server.channel, **start, options={"check_derivatives": True}).answer(transposed)
    check = result.derivative_check
    assert (status_of(result), check.quantity, check.row + check.column) == (
        "bad_start",
        "jacobian",
        1,
    )
    assert sorted([check.given, check.estimate]) == pytest.approx([-2, 5])
