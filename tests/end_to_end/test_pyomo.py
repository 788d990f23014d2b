"""Real Pyomo, which finds the program on PATH."""

import math
import os
import shlex
import sys

import pyomo.environ as pyo
import pytest
from algebraic.models import MODELS
from harness import PROGRAM, json_lines, run
from pages import blocks_of, shell
from pyomo.common.errors import ApplicationError
from pyomo.mpec import Complementarity, complements


@pytest.fixture(autouse=True)
def program_on_path(monkeypatch):
    monkeypatch.setenv("PATH", f"{PROGRAM.parent}:{os.environ['PATH']}")


def solve(model, **settings):
    return pyo.SolverFactory("raphson").solve(model, **settings).solver


def plane(x=0.5, y=0.5):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=x), pyo.Var(initialize=y)
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def assert_solved_at(model, x, y, **settings):
    solver = solve(model, **settings)
    assert (solver.termination_condition, solver.status) == ("optimal", "ok"), solver.message
    assert (model.x.value, model.y.value) == pytest.approx((x, y), abs=1e-6)


def disc():
    model = plane()
    model.f = pyo.Objective(expr=model.x + model.y)
    model.inside = pyo.Constraint(expr=model.x**2 + model.y**2 <= 2)
    return model


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("is_constrained", [True, False])
def test_duals_are_the_prices_of_the_limits(sense, is_constrained):
    m = plane()
    m.x.setlb(1)
    m.y.setub(-2)
    m.z = pyo.Var()
    m.f = pyo.Objective(expr=int(sense) * (m.x**2 + m.y**2 + m.z**2), sense=sense)
    if is_constrained:
        m.floor = pyo.Constraint(expr=2 * m.z >= 6)
    assert_solved_at(m, 1, -2)
    prices = [suffix[v] for suffix in (m.ipopt_zL_out, m.ipopt_zU_out) for v in (m.x, m.y)]
    assert prices == pytest.approx([2 * int(sense), 0, 0, -4 * int(sense)], abs=1e-6)
    assert list(m.dual.values()) == pytest.approx([3 * int(sense)] * is_constrained, abs=1e-6)


def test_every_function_of_pyomo_is_read():
    names = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp log log10 sqrt".split()  # noqa: SIM905
    m = pyo.ConcreteModel()
    m.x = pyo.Var([*names, "acosh", "rest"], initialize=0.5)
    m.equations = pyo.ConstraintList()
    for name in names:
        m.equations.add(getattr(pyo, name)(m.x[name]) == getattr(math, name)(0.6))
    m.equations.add(pyo.acosh(1 + m.x["acosh"]) == math.acosh(1.6))
    x = m.x["rest"]
    m.shared = pyo.Expression(expr=2 * x + 1 / x)
    m.choice = pyo.Expression(expr=pyo.Expr_if(pyo.inequality(0, x, 1), m.shared, pyo.log(-x)))
    rest = m.choice * m.shared + abs(-x) ** x + pyo.floor(x) + pyo.ceil(x)
    m.equations.add(rest == (1.2 + 1 / 0.6) ** 2 + 0.6**0.6 + 1)
    assert solve(m).termination_condition == "optimal"
    assert [v.value for v in m.x.values()] == pytest.approx([0.6] * len(m.x))


def test_no_objective_means_equations():
    m = plane(1, 1)
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 == 25)
    m.line = pyo.Constraint(expr=m.y == m.x + 1)
    assert_solved_at(m, 3, 4)
    assert list(m.dual.values()) == [0, 0]
    m.line.set_value(m.y == m.x + 100)
    assert solve(m).termination_condition == "infeasible"


@pytest.mark.parametrize("has_inequality", [True, False])
def test_no_objective_and_room_to_spare_gives_a_feasible_point(has_inequality):
    m = plane()
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 == 25)
    if has_inequality:
        m.side = pyo.Constraint(expr=m.y >= m.x + 1)
    assert solve(m).termination_condition == "optimal"
    assert min(c.slack() for c in m.component_data_objects(pyo.Constraint)) > -1e-6


def test_an_infeasible_model_names_its_constraint():
    m = disc()
    m.far_away = pyo.Constraint(expr=m.x + m.y >= 10)
    solver = solve(m, symbolic_solver_labels=True)
    assert solver.termination_condition == "infeasible"
    assert "far_away" in solver.message


def test_other_endings_reach_pyomo():
    assert solve(disc(), options={"max_iter": 1}).termination_condition == "maxIterations"
    m = disc()
    m.inside.set_value(m.x - m.y == 1)
    assert solve(m).termination_condition == "unbounded"
    m.inside.set_value(pyo.log(-1 - m.x**2) == 1)
    assert solve(m, load_solutions=False).termination_condition == "internalSolverError"


def test_the_ipopt_interface_takes_the_program():
    m = disc()
    solver = pyo.SolverFactory("ipopt", executable=str(PROGRAM))
    results = solver.solve(m, options={"tol": 1e-8, "mu_init": 1, "OF_max_iter": 100})
    pyo.assert_optimal_termination(results)
    assert (m.x.value, m.dual[m.inside]) == pytest.approx((-1, -0.5), abs=1e-6)


def make_integer(m):
    m.x.domain = pyo.Integers


def add_sos(m):
    m.v = pyo.Var([1, 2], bounds=(0, 1))
    m.f.expr += m.v[1] + m.v[2]
    m.either = pyo.SOSConstraint(var=m.v, sos=1)


def add_complementarity(m):
    m.either = Complementarity(expr=complements(m.x >= 0, m.y >= 0))


def add_external(m):
    m.gamma = pyo.ExternalFunction(library="none.so", function="gamma")
    m.f.expr += m.gamma(m.x)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (make_integer, "1 binary or integer variable"),
        (add_sos, "SOS"),
        (add_complementarity, "complementarity"),
        (add_external, 'external function "gamma"'),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(change, words, caplog):
    m = disc()
    change(m)
    with pytest.raises(ApplicationError):
        solve(m)
    assert words in caplog.text


def test_with_a_server_the_solve_runs_there_and_can_be_watched(server, monkeypatch):
    monkeypatch.setenv("RAPHSON_SERVER", server.address)
    assert_solved_at(disc(), -1, -1, options={"label": "my disc"})
    listed = json_lines(run("ps", "--server", server.address, "--json").stdout)
    (ours,) = [solve for solve in listed if solve.get("label") == "my disc"]
    assert "converged" in run("watch", ours["id"], "--server", server.address).stdout


# Ipopt's objectives, with tol=1e-11.
@pytest.mark.parametrize(
    ("name", "f"), [("control", 3.6168038), ("pde", 0.0483358), ("network", 455.341646)]
)
def test_the_models_of_the_benchmark(name, f):
    model = MODELS[name](1000)
    assert solve(model).termination_condition == "optimal"
    assert pyo.value(model.cost) == pytest.approx(f, rel=1e-6, abs=1e-5)


def test_the_page(tmp_path):
    blocks = blocks_of("docs/pyomo.md")
    (tmp_path / "page.py").write_text("".join(b.text for b in blocks if b.language == "python"))
    shell(f"{shlex.quote(sys.executable)} page.py", tmp_path)
    (commands,) = [
        block.text for block in blocks if block.heading == "Files" and block.language == "sh"
    ]
    assert "converged: " in shell(commands, tmp_path)
    assert (tmp_path / "can.sol").exists()
