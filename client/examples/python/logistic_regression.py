"""Fits a logistic regression with a duplicated column, using generated stubs alone.

The Hessian is singular, so only the sum of the two weights is determined.
Usage: logistic_regression.py [HOST:PORT]. The raphson package has the stubs, as raphson.v1.
"""

import math
import queue
import random
import sys

import grpc
from raphson.v1 import evaluation_pb2, problem_pb2, result_pb2, service_pb2, service_pb2_grpc

Row = tuple[list[float], float]


def sigmoid(z: float) -> float:
    return (1 + math.tanh(z / 2)) / 2


def make_row(rng: random.Random) -> Row:
    u, v = rng.uniform(-2, 2), rng.uniform(-2, 2)
    return [1, u, v, v], float(rng.random() < sigmoid(-0.5 + u + 2 * v))


def evaluate(rows: list[Row], w: list[float]) -> evaluation_pb2.Evaluation:
    """The negative log-likelihood and its derivatives. The server ignores what it did not want."""
    value, gradient, hessian = 0.0, [0.0] * 4, [0.0] * 16
    for a, y in rows:
        z = sum(feature * weight for feature, weight in zip(a, w, strict=True))
        p = sigmoid(z)
        value += max(z, 0) + math.log1p(math.exp(-abs(z))) - y * z
        for i in range(4):
            gradient[i] += (p - y) * a[i]
            for j in range(4):
                hessian[4 * i + j] += p * (1 - p) * a[i] * a[j]
    return evaluation_pb2.Evaluation(value=value, gradient=gradient, hessian=hessian)


def fit(channel: grpc.Channel, rows: list[Row]) -> result_pb2.Result:
    outbox: queue.Queue[service_pb2.SolveWithCallbacksRequest | None] = queue.Queue()
    objective = problem_pb2.CallbackObjective(hessian=problem_pb2.LAYOUT_DENSE)
    start = service_pb2.SolveRequest(objective=objective, x0=[0, 0, 0, 0])
    outbox.put(service_pb2.SolveWithCallbacksRequest(start=start))
    result = result_pb2.Result()
    stub = service_pb2_grpc.SolverServiceStub(channel)
    for response in stub.SolveWithCallbacks(iter(outbox.get, None)):
        if response.HasField("evaluate"):
            values = [evaluate(rows, list(point.x)) for point in response.evaluate.points]
            reply = evaluation_pb2.EvaluationReply(id=response.evaluate.id, evaluations=values)
            outbox.put(service_pb2.SolveWithCallbacksRequest(reply=reply))
        elif response.HasField("progress"):
            print(f"iteration {response.progress.iteration}: f = {response.progress.f:g}")
        elif response.HasField("result"):
            result = response.result
    outbox.put(None)
    return result


if __name__ == "__main__":
    generator = random.Random(1)
    address = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051"
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as server:
        answer = fit(server, [make_row(generator) for _ in range(5000)])
    print("status:", result_pb2.Status.Name(answer.status))
    print("curvature:", result_pb2.Curvature.Name(answer.curvature))
    print("weights:", *answer.x)
    sys.exit(answer.status != result_pb2.STATUS_CONVERGED)
