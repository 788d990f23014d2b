"""Small problems of the kinds on which other solvers are reported to fail, with default options."""

import math

import numpy as np
import pytest
from harness import DATA, json_lines, solve_formulas

CASES = json_lines((DATA / "hard_cases.jsonl").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_hard_case(case):
    result = solve_formulas(case["command"], *case["formulas"], **case["start"])
    tolerance = case["tolerance"]
    assert result["status"] in case["statuses"], result["message"]
    assert None not in result["x"]
    for key in ("f", "x"):
        if case[key] is not None:
            for found, right in zip(np.ravel(result[key]), np.ravel(case[key]), strict=True):
                assert found == pytest.approx(right, rel=tolerance, abs=0 if right else tolerance)
    if case["command"] == "root" and case["x"] is None and result["status"] == "converged":
        assert result["residual_norm"] <= tolerance


GROWTH = [f"a*exp({t}*b) = {12 * math.exp(0.09 * (t - 1990))!r}" for t in (1990, 1995, 2000)]


@pytest.mark.parametrize(
    ("arguments", "start", "answer"),
    [
        # A variable that ends far below its start still counts.
        (["least-squares", *GROWTH], {"a": 1, "b": 0.1}, [12 * math.exp(-0.09 * 1990), 0.09]),
        (["minimize", "(1e86*a - 12)^2"], {"a": 1}, [12e-86]),
        (
            ["root", "1e86*a + (1e40*a)^2 = 0.5"],
            {"a": 1},
            [1 / (1e86 + math.hypot(1e86, 2**0.5 * 1e40))],
        ),
        # One that tends to zero gets there.
        (["minimize", "x^4 + 1"], {"x": 1}, [0]),
        (["root", "sqrt(x)"], {"x": 5}, [0]),
        # The scale of a residual is immaterial.
        (["root", "1e-200*x^2 = 2e-200"], {"x": 1}, [2**0.5]),
        (["root", "1e-12*(x^2 - 2)", "1e12*(y^3 - 5)"], {"x": 1, "y": 1}, [2**0.5, 5 ** (1 / 3)]),
        (["least-squares", "1e20", "exp(x) - 3"], {"x": 1}, [math.log(3)]),
        # A start on a plateau.
        (
            ["least-squares", "a*exp(-b) = 2", "a*exp(-2*b) = 1", "a = 4"],
            {"a": 1, "b": 100},
            [4, math.log(2)],
        ),
        # Derivatives that are infinite on a bound.
        (["minimize", "sqrt(x)", "--bound", "x=0:5"], {"x": 1}, [0]),
        (["minimize", "x^1.5 + x", "--bound", "x=0:5"], {"x": 1}, [0]),
        (["minimize", "x^1.5 - x", "--bound", "x=0:5"], {"x": 0}, [4 / 9]),
        (["minimize", "x*log(x)", "--bound", "x=0:5"], {"x": 0}, [1 / math.e]),
        (["root", "sqrt(x) = 2", "--bound", "x=0:9"], {"x": 0}, [4]),
    ],
)
def test_more_of_the_same_kinds(arguments, start, answer):
    result = solve_formulas(*arguments, **start)
    assert result["status"] == "converged", result["message"]
    assert result["x"] == pytest.approx(answer, rel=1e-8, abs=0)
