"""The raphson program, as people and scripts use it."""

import re
import signal
import socket

import pytest
from harness import PATIENCE, converged_x, json_lines, run, start


def test_a_solve_prints_an_aligned_table_and_a_result():
    done = run("solve", "rosenbrock")
    table, result = done.stdout.split("\n\n")
    assert (done.returncode, done.stderr) == (0, "")
    assert len({len(row) for row in table.splitlines()[1:]}) == 1
    assert result.startswith("converged: ")


def test_json_lines():
    *iterations, result = json_lines(run("solve", "rosenbrock", "--x0", "-3,2", "--json").stdout)
    assert iterations[0] == {
        "iteration": 0,
        "f": 4916,
        "gradient_norm": pytest.approx((8408**2 + 1400**2) ** 0.5),
        "step_norm": None,
        "regularization": None,
        "accepted": True,
    }
    assert (result["status"], result["curvature"]) == ("converged", "positive_definite")
    assert result["x"] == pytest.approx([1, 1], abs=1e-12)
    assert result["iterations"] == len(iterations) - 1
    assert result["evaluations"]["hessian"] == len(iterations)
    assert {"message", "f", "gradient_norm", "factorizations", "seconds"} <= result.keys()


def test_a_value_that_is_not_finite_is_null():
    done = run("solve", "rosenbrock", "--x0", "1e300,1", "--json")
    (result,) = json_lines(done.stdout)
    assert (done.returncode, result["status"], result["f"]) == (1, "bad_start", None)


def test_parameters_and_size_reach_the_problem():
    flags = ["--n", 20, "--param", "alpha=i", "--param", "start=n-i", "--with-x", "--json"]
    first, *_, result = json_lines(run("solve", "fan-yuan-chain", *flags).stdout)
    assert first["x"] == list(range(19, -1, -1))
    # Neighbours differ by 1, so link i adds 1/2 + alpha_i/12.
    assert first["f"] == pytest.approx(sum(1 / 2 + i / 12 for i in range(1, 20)))
    assert result["curvature"] == "singular"
    assert converged_x(result) == pytest.approx([result["x"][0]] * 20)


def test_a_named_server_gives_the_same_answer_despite_a_proxy(server):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{unanswered.getsockname()[1]}"
        env = {"RAPHSON_SERVER": server.address, "http_proxy": proxy, "no_proxy": ""}
        remote = json_lines(run("solve", "himmelh", "--n", 14, "--json", env=env).stdout)
    server.await_log("himmelh with n = 14")
    assert remote[:-1] == json_lines(run("solve", "himmelh", "--n", 14, "--json").stdout)[:-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("slove wood", 'did you mean "solve"'),
        ("solve", "NAME is required"),
        ("solve wod", 'did you mean "wood"'),
        ("solve wood --n 3", "must be 4"),
        ("solve wood --n 2.5", "--n"),
        ("solve wood --x0 1,2,x,4", "--x0"),
        ("solve wood --x0 1,2,nan,4", "x0[2] is nan"),
        ("solve wood --gtol -1", "gtol is -1"),
        ("solve wood --option extra_steps", "KEY=VALUE"),
        ("solve wood --option mu=1", "unknown option"),
        ("solve wood --fast", "--fast"),
        ("solve griewank --n 1e7", "of memory"),
        ("problems wod", 'did you mean "wood"'),
    ],
)
def test_bad_input_exits_with_2(arguments, words):
    done = run(*arguments.split(), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.parametrize("command", ["solve wood", "problems", "methods", "health"])
def test_an_unreachable_server_exits_with_3(command, tmp_path):
    done = run(*command.split(), "--server", f"unix:{tmp_path}/nobody")
    assert done.returncode == 3
    assert "nobody" in done.stderr


def test_ctrl_c_prints_the_best_point():
    with start("solve", "fletchcr", "--n", "1e5", "--method", "e-rnm", "--json") as process:
        seen = json_lines("".join(process.stdout.readline() for _ in range(3)))
        process.send_signal(signal.SIGINT)
        result = json_lines(process.stdout.read())[-1]
        assert process.wait(PATIENCE) == 1
    assert (result["status"], len(result["x"])) == ("cancelled", 100_000)
    assert result["f"] <= seen[-1]["f"]


def test_the_listings():
    names = [problem["name"] for problem in json_lines(run("problems", "--json").stdout)]
    assert {"rosenbrock", "extended-rosenbrock", "fan-yuan-chain"} <= set(names)
    assert set(names) <= set(run("problems").stdout.split())
    assert "--param alpha=1" in run("problems", "fan-yuan-chain").stdout
    assert "--option extra_steps=6" in run("methods").stdout


@pytest.mark.parametrize(
    "command",
    [
        "",
        "solve",
        "minimize",
        "maximize",
        "root",
        "least-squares",
        "fit",
        "serve",
        "problems",
        "methods",
        "profile",
        "health",
    ],
)
def test_help_has_examples(command):
    done = run(*command.split(), "--help")
    assert done.returncode == 0
    assert f"Examples:\n  raphson {command}" in done.stdout


def test_version():
    assert re.fullmatch(r"raphson \d+\.\d+\.\d+\n", run("--version").stdout)
