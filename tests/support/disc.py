"""A constrained problem for a client of generated stubs: the point of the unit disc nearest to
(3, 4). A second constraint, -2 <= xy <= 2, is not active there."""

import math

import pytest
from harness import status_of

LIMITS = {"lower": [-math.inf, -2], "upper": [1, 2]}


def disc(hessian="LAYOUT_DENSE", constraints=None, **objective):
    """The start message, with changes to the objective and to its constraints."""
    declared = LIMITS | {"jacobian": "LAYOUT_DENSE"} | (constraints or {})
    return {"objective": {"hessian": hessian, "constraints": declared, **objective}, "x0": [2, -1]}


def evaluate(request, point):
    """What is wanted, and nothing more."""
    x, y = point
    weights = request.constraint_weights or [0, 0]
    diagonal = 2 * (request.objective_weight + weights[0])
    known = {
        "value": (x - 3) ** 2 + (y - 4) ** 2,
        "gradient": [2 * (x - 3), 2 * (y - 4)],
        "constraints": [x**2 + y**2, x * y],
        "jacobian": [2 * x, 2 * y, y, x],
        "hessian": [diagonal, weights[1], weights[1], diagonal],
    }
    return {name: value for name, value in known.items() if getattr(request, f"want_{name}")}


def reply(stream, request, change=dict):
    stream.reply(request, lambda point: change(evaluate(request, point)))


def answer(stream, change=dict):
    """Answers every request, each evaluation through `change`, and returns the requests."""
    requests = []
    while request := stream.next("evaluate"):
        requests.append(request)
        reply(stream, request, change)
    return requests


def assert_solved(result):
    assert status_of(result) == "converged", result.message
    assert result.x == pytest.approx([0.6, 0.8], abs=1e-6)
    assert result.constraint_values == pytest.approx([1, 0.48], abs=1e-6)
    assert result.multipliers == pytest.approx([-4, 0], abs=1e-5)
