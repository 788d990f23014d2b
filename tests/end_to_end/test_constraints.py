"""Constraints on the command line."""

import math
import re

import pytest
from harness import DATA, converged_x, json_lines, run, solve_formulas

AREA = ["maximize", "x*y", "--subject-to", "x + 2*y <= 4"]


def subject_to(*constraints):
    return [word for constraint in constraints for word in ("--subject-to", constraint)]


@pytest.mark.parametrize(
    ("constraint", "x", "value", "multiplier"),
    [
        ("x + y <= 1", [0, 1], 1, -2),
        ("1 >= x + y", [0, 1], 1, -2),
        ("-x - y >= -1", [0, 1], -1, 2),
        ("x + y = 5", [2, 3], 5, 2),
        ("x == y", [1.5, 1.5], 0, 1),
        ("x + y <= 9", [1, 2], 3, 0),
        ("5 <= x + y <= 9", [2, 3], 5, 2),
        ("1 >= x + y >= 0", [0, 1], 1, -2),
    ],
)
def test_each_form_of_constraint(constraint, x, value, multiplier):
    result = solve_formulas("minimize", "(x - 1)^2 + (y - 2)^2", *subject_to(constraint), x=3, y=-1)
    assert converged_x(result) == pytest.approx(x, abs=1e-7)
    assert result["constraint_values"] == pytest.approx([value], abs=1e-7)
    assert result["multipliers"] == pytest.approx([multiplier], abs=1e-7)
    assert result["constraint_violation"] < 1e-8


@pytest.mark.parametrize("command", ["minimize", "maximize"])
def test_a_multiplier_is_the_price_of_its_limit(command):
    def solve(radius=4.0, bound=1.0):
        flags = *subject_to(f"x^2 + y^2 <= {radius}"), "--bound", f"x={-bound}:{bound}"
        result = solve_formulas(command, "3*x + y", *flags, x=0.1, y=0.1)
        assert result["status"] == "converged"
        return result

    result, step = solve(), 1e-3
    by_radius = (solve(radius=4 + step)["f"] - solve(radius=4 - step)["f"]) / (2 * step)
    by_width = (solve(bound=1 + step)["f"] - solve(bound=1 - step)["f"]) / (2 * step)
    side = 1 if command == "maximize" else -1
    assert result["f"] == pytest.approx(side * (3 + math.sqrt(3)))
    assert result["multipliers"] == pytest.approx([by_radius], rel=1e-4)
    assert result["bound_multipliers"] == pytest.approx([side * by_width, 0], abs=1e-4)


def test_maximize_needs_no_constraint():
    done = run("maximize", "5 - (x - 2)^2", "--start", "x=0", "--json")
    first, *_, result = json_lines(done.stdout)
    assert (first["f"], result["f"], converged_x(result)) == (1, 5, pytest.approx([2]))
    assert not {"constraint_violation", "multipliers"} & {*first, *result}


def test_the_text_has_the_violation_and_each_constraint():
    done = run(*AREA, "--start", "x=3,y=2", "--bound", "y=1.5:")
    assert (done.returncode, done.stderr) == (0, "")
    heading, columns, first, *_ = done.stdout.splitlines()
    assert heading == "maximize with n = 2 and 1 constraint, by auto"
    assert columns.split()[:3] == ["iteration", "f", "violation"]
    assert [float(cell) for cell in first.split()[:3]] == [0, 6, 3]
    row = re.search(r"x \+ 2\*y <= 4 +(\S+) +(\S+)\n", done.stdout)
    assert [float(row[1]), float(row[2])] == pytest.approx([4, 1.5])
    bound = re.search(r"on its lower bound, with multiplier (\S+)", done.stdout)
    assert float(bound[1]) == pytest.approx(-2)
    assert float(re.search(r"\n  violation +(\S+)", done.stdout)[1]) < 1e-8


def test_a_variable_may_occur_in_constraints_alone(tmp_path):
    (tmp_path / "limits").write_text("# Above both.\nt >= (x - 1)^2\n\nt >= (x + 1)^2\n")
    flags = "--subject-to", f"@{tmp_path}/limits", "--start", "t=9,x=2", "--json"
    done = run("minimize", "t", *flags)
    result = json_lines(done.stdout)[-1]
    assert done.stderr == ""
    assert converged_x(result) == pytest.approx([1, 0], abs=1e-7)
    assert result["multipliers"] == pytest.approx([0.5, 0.5])


def test_an_infeasible_problem_exits_with_1_and_names_its_constraints():
    flags = *subject_to("x^2 + y^2 <= 1", "x + y >= 3"), "--start", "x=0,y=0", "--json"
    done = run("minimize", "x", *flags)
    result = json_lines(done.stdout)[-1]
    assert (done.returncode, result["status"]) == (1, "infeasible")
    assert '"x + y >= 3"' in result["message"]
    assert result["constraint_violation"] > 0.5


def test_the_tolerance_decides_what_is_feasible():
    problem = "minimize", "x^2", *subject_to("x = 1", "x = 1.0001")
    assert solve_formulas(*problem, x=0)["status"] == "infeasible"
    loose = solve_formulas(*problem, "--constraint-tolerance", 1e-3, x=0)
    assert converged_x(loose) == pytest.approx([1], abs=1e-3)


def test_an_undefined_start_has_the_same_keys():
    result = solve_formulas("minimize", "x", *subject_to("log(x) >= 0"), x=-1)
    assert result["status"] == "bad_start"
    assert (result["constraint_violation"], result["multipliers"]) == (None, None)


def test_the_registry_has_constrained_problems():
    (info,) = json_lines(run("problems", "hock-schittkowski-71", "--json").stdout)
    result = json_lines(run("solve", info["name"], "--json").stdout)[-1]
    assert info["constraint_count"] == 2
    assert converged_x(result) == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083])
    assert result["f"] == pytest.approx(info["minimum"])
    assert result["active_bounds"] == ["lower", None, None, None]
    assert "... (51 in all; --json gives every one)" in run("solve", "hanging-chain").stdout


def test_given_bounds_replace_those_of_a_registry_problem():
    result = json_lines(run("solve", "hock-schittkowski-71", "--lower", 1.2, "--json").stdout)[-1]
    assert min(converged_x(result)) == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["minimize", "x", "--subject-to", "x > 1"], 'write ">="\n  x > 1\n    ^'),
        (["minimize", "x", *subject_to("x >= 1", "x + z = 2")], 'constraint 2, column 5: "z" has'),
        (["minimize", "x", "--subject-to", "@/dev/null"], "holds no constraint"),
        (["minimize", "x", "--subject-to", "x >= 1", "x <= 2"], "a --subject-to of its own"),
        (["minimize", "x <= 1"], "only a constraint may have an inequality"),
        (["minimize", "x", *subject_to("x >= 1"), "--method", "rnc"], "rnc takes no"),
        (["minimize", "x", *subject_to("x >= 1"), "--constraint-tolerance", 0], "tolerance is 0"),
        (["root", "x = 1", *subject_to("x >= 0")], "root takes --bound, but no general"),
        (["least-squares", "x", *subject_to("x >= 0")], "no general constraints"),
        (["fit", DATA / "checkpoints/decay.csv", "y = x*t", *subject_to("x >= 0")], "no general"),
    ],
)
def test_bad_input_exits_with_2(arguments, words):
    done = run(*arguments, "--start", "x=1")
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
