"""Small problems of the kinds on which other solvers are reported to fail, with default options."""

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
            assert result[key] == pytest.approx(case[key], rel=tolerance, abs=tolerance)
    if case["command"] == "root" and case["x"] is None and result["status"] == "converged":
        assert result["residual_norm"] <= tolerance
