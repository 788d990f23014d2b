"""The program as AMPL, JuMP and CasADi call it, and `solve` on their files."""

import re
import shutil

import grpc
import pytest
from harness import DATA, converged_x, json_lines, run, status_of

X = pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-6)
DUALS = pytest.approx([0.5522937, -0.1614686, 0], abs=1e-6)


@pytest.fixture
def model(tmp_path):
    shutil.copytree(DATA / "ampl", tmp_path, dirs_exist_ok=True)
    return tmp_path / "hs71.nl"


def answer(model, *options, **env):
    """What the program printed, and the lines of the solution after its message."""
    done = run(model, "-AMPL", *options, env=env)
    assert done.returncode == 0, done.stderr
    return done, model.with_suffix(".sol").read_text().partition("\n\n")[2].splitlines()


def numbers(lines):
    return [float(line.split()[-1]) for line in lines]


def test_ampl_gives_a_stub_and_a_binary_file(model):
    _, lines = answer(model.with_name("hs71-binary"))
    assert lines[:9] == ["Options", "3", "1", "1", "0", "3", "3", "4", "4"]
    assert (numbers(lines[9:12]), numbers(lines[12:16])) == (DUALS, X)
    assert lines[16:19] == ["objno 0 0", "suffix 4 4 13 0 0", "ipopt_zL_out"]
    assert numbers(lines[19:23]) == pytest.approx([1.0878712, 0, 0, 0], abs=1e-6)
    assert lines[23:25] == ["suffix 4 4 13 0 0", "ipopt_zU_out"]
    assert numbers(lines[25:]) == pytest.approx([0] * 4, abs=1e-6)


def test_a_tolerance_on_bounds_is_repeated(model):
    model.write_text(model.read_text().replace("g3 1 1 0", "g3 1 3 0 0.25"))
    assert answer(model)[1][:10] == ["Options", "5", "1", "3", "0", "3", "3", "4", "4", "0.25"]


def test_casadi_finds_the_duals_and_x_in_the_last_lines(model):
    solution = model.with_name("other.sol")
    assert run(f"-o{solution}", model).returncode == 0
    last = numbers(solution.read_text().splitlines()[-7:])
    assert (last[:3], last[3:]) == (DUALS, X)


@pytest.mark.parametrize(
    ("listed", "arguments"),
    [
        ("max_iter=2", []),
        ('label="a = b"  max_iter 2', []),
        ("max_iter = 2\nmax_wall_time=1e3", []),
        ("max_iter=50", ["max_iter=2"]),
        ("", ["label=two words", "max_iter=2"]),
        ("", ['method="auto"', "max_iter", "2"]),
    ],
)
def test_options_come_as_each_caller_writes_them(model, listed, arguments):
    done, lines = answer(model, *arguments, raphson_options=listed)
    assert "objno 0 400" in lines
    assert "iterations 2," in done.stdout
    assert done.stderr == ""


def test_options_come_from_a_file(model):
    options = model.with_name("my options.opt")
    options.write_text("# Mine.\r\nmax_iter 2 # Few.\r\nprint_level 0\r\n")
    done, lines = answer(model, f"option_file_name={options}")
    assert (done.stdout, done.stderr) == ("", "")
    assert "objno 0 400" in lines


def test_each_other_option_gets_one_warning(model):
    done, lines = answer(model, "mu_init=1", "alone", "tol=1e-7", raphson_options="mu_init 1")
    assert re.findall(r"option (\S+) is ignored", done.stderr) == ["alone", "mu_init"]
    assert "objno 0 0" in lines


@pytest.mark.parametrize("option", ["max_iter=-1", "max_iter", "tol=small", "max_cpu_time=0"])
def test_a_bad_option_is_named(model, option):
    done = run(model, "-AMPL", option)
    assert done.returncode == 2
    assert option.partition("=")[0] in done.stderr


def test_the_version_and_the_options_are_listed():
    assert run("-v").stdout == run("--version").stdout
    assert {"tol", "max_iter", "max_cpu_time", "print_level"} <= set(run("-=").stdout.split())


def test_a_formula_may_still_be_minus_ampl():
    done = run("minimize", "-AMPL", "--start", "AMPL=0", "--bound", "AMPL=:2", "--json")
    assert converged_x(json_lines(done.stdout)[-1]) == [2]


@pytest.mark.parametrize("options", [[], ["tol=small"]])
def test_a_refusal_leaves_no_earlier_answer(model, options):
    answer(model)
    model.write_text(model.read_text()[:-1])
    done = run(model, "-AMPL", *options)
    assert done.returncode == 2
    assert ("tol" if options else "cut short or damaged at line 85") in done.stderr
    assert not model.with_suffix(".sol").exists()


def test_solve_shows_the_names_beside_the_model(model):
    assert re.search(r"(?s)x\[2\] = 4\.74299.*sphere +40", run("solve", model).stdout)
    result = json_lines(run("solve", model, "--json").stdout)[-1]
    assert (converged_x(result), result["multipliers"]) == (X, DUALS)


def test_names_of_another_model_are_ignored(model):
    model.with_suffix(".col").write_text("a\nb\n")
    done = run("solve", model)
    assert done.returncode == 0
    assert "hs71.col is ignored" in done.stderr


def test_solve_refuses_what_is_for_the_registry(model):
    done = run("solve", model, "--n", 5)
    assert done.returncode == 2
    assert "--n" in done.stderr


def test_a_checkpoint_resumes_only_its_own_model(model):
    saved = model.with_name("saved")
    assert run("solve", model, "--max-iterations", 2, "--checkpoint", saved).returncode == 1
    result = json_lines(run("solve", model, "--resume", saved, "--json").stdout)[-1]
    assert converged_x(result) == X
    model.write_text(model.read_text().replace("4 40", "4 41"))
    assert "another problem" in run("solve", model, "--resume", saved).stderr


def test_any_client_can_send_a_model(server, model):
    ampl = {"model": model.read_bytes()}
    result = server.solve(ampl=ampl)
    assert (status_of(result), result.x) == ("converged", X)
    for request, words in [
        ({"ampl": ampl, "maximize": True}, "its own sense"),
        ({"ampl": ampl | {"constraint_names": ["a"]}}, "1 names"),
        ({"ampl": ampl, "x0": [1, 2]}, "x0"),
        ({"ampl": {}}, "empty"),
    ]:
        with pytest.raises(grpc.RpcError, match=words) as error:
            server.solve(**request)
        assert error.value.code() == grpc.StatusCode.INVALID_ARGUMENT
