"""General constraints in each of SciPy's spellings, and what the results say of them."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import raphson
import scipy.sparse
from problems import solution
from scipy import optimize
from scipy.optimize import BFGS, LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

# The point nearest to TARGET in the disc of radius 5 and below y = 3.
TARGET, CORNER = np.array([6.0, 8.0]), [4, 3]
DISC_PRICE, CEILING_PRICE = -0.5, -7


def distance(x):
    return (x - TARGET) @ (x - TARGET)


NEAREST = {"fun": distance, "x0": [0.5, 0.5], "jac": lambda x: 2 * (x - TARGET)}
EXACT = NEAREST | {"hess": lambda x: 2 * np.eye(2)}
CEILING = LinearConstraint([0, 1], ub=3)
OUTSIDE = {"type": "ineq", "fun": lambda x: 25 - x @ x}


def disc(form=np.asarray, hessian_form=np.asarray, **changes):
    derivatives = {
        "jac": lambda x: form(2 * x[None]),
        "hess": lambda x, v: hessian_form(2 * v[0] * np.eye(2)),
    }
    return NonlinearConstraint(lambda x: x @ x, -np.inf, 25, **derivatives | changes)


def through_scipy(**keywords):
    return optimize.minimize(method=raphson.scipy_method, **keywords)


@pytest.mark.parametrize("minimize", [raphson.minimize, through_scipy])
@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "INEQ", "fun": lambda x: [25 - x @ x, 3 - x[1]]},
        ({"type": "Eq", "fun": lambda x, a, b: x @ x - a * b, "args": [5, 5]}, CEILING),
        [OUTSIDE | {"jac": lambda x: list(-2 * x)}, LinearConstraint(csr_array([[0, 1]]), ub=3)],
        NonlinearConstraint(lambda x: [[x @ x], [x[1]]], [1, -np.inf], [25, 3], "3-point", BFGS()),
        [CEILING, disc(jac="cs", hess="2-point"), {"type": "eq", "fun": lambda x: []}],
    ],
    ids=["vector", "args", "jac", "range", "strings"],
)
def test_each_spelling_finds_the_corner(minimize, constraints):
    result = minimize(fun=distance, x0=[0.5, 0.5], constraints=constraints)
    assert solution(result) == pytest.approx(CORNER, abs=1e-6)
    assert result.constraint_violation < 1e-6


@pytest.mark.parametrize("form", [np.asarray, csr_array, aslinearoperator])
def test_given_derivatives_are_used_in_any_form(form):
    hess = {"hess": lambda x: form(2 * np.eye(2))}
    result = raphson.minimize(**NEAREST | hess, constraints=[disc(form, form), CEILING])
    assert solution(result) == pytest.approx(CORNER)
    assert min(result.nhev, result.constr_njev[0], result.constr_nhev[0]) > 0


def test_products_serve_with_linear_constraints_alone():
    result = raphson.minimize(**NEAREST, hessp=lambda x, v: 2 * v, constraints=CEILING)
    assert solution(result) == pytest.approx([6, 3])
    assert result.nhev > 0


def test_derivatives_that_go_unused_are_named():
    with pytest.warns(OptimizeWarning, match=r"constraints\[1\] has no hess"):
        result = raphson.minimize(**EXACT, constraints=[CEILING, OUTSIDE])
    assert solution(result) == pytest.approx(CORNER)
    assert result.nhev == 0

    with pytest.warns(OptimizeWarning, match=r"constraints\[1\] has no jac"):
        result = raphson.minimize(**NEAREST, constraints=[disc(hess=None), OUTSIDE, CEILING])
    assert solution(result) == pytest.approx(CORNER)


def test_multipliers_are_shadow_prices_in_the_callers_order():
    slack = LinearConstraint([[1, 0], [1, 1]], -50, 50)
    result = raphson.minimize(**EXACT, constraints=[CEILING, disc(), slack])
    assert result.multipliers == pytest.approx([CEILING_PRICE, DISC_PRICE, 0, 0], abs=1e-6)
    assert result.constraint_values == pytest.approx([3, 25, 4, 7])
    assert result.constraint_jacobian == pytest.approx(np.array([[0, 1], [8, 6], [1, 0], [1, 1]]))
    higher = raphson.minimize(**EXACT, constraints=[LinearConstraint([0, 1], ub=3.001), disc()])
    assert (higher.fun - result.fun) / 0.001 == pytest.approx(CEILING_PRICE, rel=1e-2)


def test_the_result_reads_as_slsqps():
    given = NEAREST | {"constraints": [{"type": "eq", "fun": lambda x: x[1] - 3}, OUTSIDE]}
    ours = raphson.minimize(**given)
    theirs = optimize.minimize(**given, method="SLSQP", tol=1e-10)
    for key in "x", "fun", "jac", "multipliers":
        assert ours[key] == pytest.approx(theirs[key], abs=1e-4), key
    assert ours.maxcv == ours.constraint_violation
    assert "hess_inv" not in ours
    assert pickle.loads(pickle.dumps(ours)).fun == ours.fun


def test_the_result_reads_as_trust_constrs():
    given = EXACT | {"constraints": [LinearConstraint(np.eye(2), -9, 9), disc()]}
    given |= {"bounds": [(None, None), (0, 3)], "method": "trust-constr"}
    with pytest.warns(OptimizeWarning, match="is SciPy's"):
        ours = raphson.minimize(**given)
    theirs = optimize.minimize(**given, options={"gtol": 0, "xtol": 1e-12, "barrier_tol": 1e-10})
    for key in "x", "grad", "lagrangian_grad", "optimality", "constr_violation":
        assert ours[key] == pytest.approx(theirs[key], abs=1e-5), key
    for key in "v", "constr", "jac":
        for own, other in zip(ours[key], theirs[key], strict=True):
            assert csr_array(own).toarray() == pytest.approx(csr_array(other).toarray(), abs=1e-5)
    assert ours.bound_multipliers == pytest.approx([0, CEILING_PRICE], abs=1e-6)


def test_constraints_with_no_rows_leave_the_keys_in_place():
    empty = {"type": "ineq", "fun": lambda x: []}
    result = raphson.minimize(**NEAREST, bounds=[(0, 9), (0, 3)], constraints=empty)
    assert solution(result) == pytest.approx([6, 3])
    assert (result.maxcv, result.multipliers.size) == (0, 0)
    assert result.bound_multipliers == pytest.approx([0, -10])


def test_an_infeasible_problem_is_named_with_its_constraint():
    far = {"type": "ineq", "fun": lambda x: [x[0], -1 - x @ x]}
    result = raphson.minimize(**NEAREST, constraints=[CEILING, far])
    assert (result.reason, result.success, result.status) == ("infeasible", False, 2)
    assert result.maxcv == pytest.approx(1)
    assert "constraints[1][1]" in result.message


def test_every_call_is_counted_and_within_the_bounds_even_from_an_undefined_start():
    points = {"fun": [], "constraint": []}

    def total(x):
        points["fun"].append(x)
        return x.sum()

    def logarithms(x):
        points["constraint"].append(x)
        return np.log(x) if x.all() else [np.nan, np.nan]

    above_one = {"type": "ineq", "fun": logarithms}
    result = raphson.minimize(total, [-3, 12], bounds=[(0, 9)] * 2, constraints=above_one)
    assert solution(result) == pytest.approx([1, 1])
    assert [result.nfev, result.constr_nfev[0]] == [len(each) for each in points.values()]
    assert all(0 <= np.min(each) <= np.max(each) <= 9 for each in points.values())


def test_derivatives_survive_a_start_where_f_is_undefined():
    def entropy(x):
        return x @ np.log(x) if x.all() else np.nan

    exact = {"jac": lambda x: np.log(x) + 1, "hess": lambda x: np.diag(1 / x)}
    simplex = {"bounds": [(0, 1)] * 3, "constraints": LinearConstraint(np.ones(3), 1, 1)}
    result = raphson.minimize(entropy, [1, 0, 0], **exact, **simplex)
    assert solution(result) == pytest.approx([1 / 3] * 3)
    assert result.nhev > 0


def test_a_fixed_variable_has_no_multiplier_where_differences_cannot_measure_it():
    fixed = {"bounds": [(None, None), (3, 3)]}
    measured = raphson.minimize(**NEAREST, **fixed, constraints=OUTSIDE)
    assert solution(measured) == pytest.approx(CORNER)
    assert np.isnan([measured.jac[1], measured.bound_multipliers[1]]).all()
    exact = raphson.minimize(**EXACT, **fixed, constraints=disc())
    assert exact.bound_multipliers == pytest.approx([0, CEILING_PRICE], abs=1e-6)


def pairs_on_circles(n, has_jacobian=True):
    """Minimizes the sum of x and of a chain's energy. Each pair of variables has length 1."""
    rows = np.arange(n) // 2
    steps = scipy.sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    chain = csr_array(steps.T @ steps)

    def jacobian(x):
        return csr_array((2 * x, (rows, np.arange(n))))

    derivatives = {"jac": jacobian, "hess": lambda x, v: scipy.sparse.diags_array(2 * v[rows])}
    circles = NonlinearConstraint(
        lambda x: np.bincount(rows, x**2),
        1,
        1,
        **derivatives if has_jacobian else {"finite_diff_jac_sparsity": jacobian(np.ones(n))},
    )
    return {
        "fun": lambda x: x.sum() + x @ chain @ x / 2,
        "x0": -1 - np.cos(np.arange(n)) / 2,
        "jac": lambda x: 1 + chain @ x,
        "hess": (lambda x: scipy.sparse.tril(chain)) if has_jacobian else None,
        "constraints": circles,
    }


def test_a_large_problem_stays_sparse():
    result = raphson.minimize(**pairs_on_circles(20_000))
    assert np.allclose(solution(result), -np.sqrt(0.5))
    assert result.constraint_jacobian.nnz == 20_000


@pytest.mark.parametrize("n", [200, 1200])
def test_products_are_expanded_only_up_to_a_size(n, recwarn):
    given = pairs_on_circles(n)
    product = {"hess": None, "hessp": lambda x, v: given["jac"](v) - 1}
    result = raphson.minimize(**given | product)
    assert np.allclose(solution(result), -np.sqrt(0.5))
    is_left_aside = any("serve up to 1000" in str(each.message) for each in recwarn)
    assert is_left_aside == (result.nhev == 0) == (n > 1000)


def test_a_known_pattern_saves_differences():
    result = raphson.minimize(**pairs_on_circles(1000, has_jacobian=False))
    assert np.allclose(solution(result), -np.sqrt(0.5))
    assert result.constr_nfev[0] < 1000


def test_a_sparse_solve_goes_on_when_its_server_is_lost(start_server):
    servers = [start_server(), start_server()]
    client = raphson.Client(",".join(server.address for server in servers))
    killed = []

    def kill_once(intermediate_result):
        if intermediate_result.nit == 2:
            killed.extend(each for each in servers if raphson.Client(each.address).solves())
            killed[0].process.kill()

    result = raphson.minimize(**pairs_on_circles(400), callback=kill_once, server=client)
    assert np.allclose(solution(result), -np.sqrt(0.5))
    assert len(killed) == 1


def test_a_checkpoint_resumes(server):
    given = EXACT | {"constraints": [disc(), CEILING], "server": server.address}
    first = raphson.minimize(**given, options={"maxiter": 2})
    assert first.reason == "iteration_limit"
    rest = raphson.minimize(**given, options={"resume": first.checkpoint})
    assert solution(rest) == pytest.approx(CORNER)
    assert rest.history[0].iteration == 3


def test_callbacks_displays_and_plots_show_the_violation(capsys):
    seen = []
    result = raphson.minimize(
        **NEAREST | {"x0": [20, 0]},
        constraints=OUTSIDE,
        callback=lambda x, state: seen.append((state.constr_violation, max(0, x @ x - 25))),
        options={"disp": 2},
    )
    reported, true = np.transpose(seen)
    assert reported == pytest.approx(true, abs=1e-9)
    assert result.history[0].constraint_violation == 375
    head, start, *_, violation, _, _ = capsys.readouterr().out.splitlines()
    assert (head.split()[-1], start.split()[-1]) == ("violation", "3.75e+02")
    assert violation.split()[0] == "violation"
    assert raphson.plot_convergence(result).axes[-1].get_title() == "constraint violation"


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_a_constraints_exception_reaches_the_caller(kind, server):
    def fragile(x):
        if x[0] > 1:
            raise kind
        return 25 - x @ x

    with pytest.raises(kind):
        raphson.minimize(**NEAREST, constraints=OUTSIDE | {"fun": fragile}, server=server.address)


def test_a_constraint_in_single_precision_declares_its_noise():
    coarse = OUTSIDE | {"fun": lambda x: 25 - np.float32(x) @ np.float32(x)}
    result = raphson.minimize(**NEAREST, constraints=[coarse, CEILING])
    assert solution(result) == pytest.approx(CORNER, abs=1e-3)


def test_workers_and_multistart_take_constraints():
    result = raphson.minimize(distance, [0.5, 0.5], constraints=[OUTSIDE, CEILING], workers=map)
    with ThreadPoolExecutor(2) as pool:
        minima = raphson.multistart(
            distance, [[0, 0], [1, 1]], executor=pool, constraints=iter([OUTSIDE, CEILING])
        )
    assert solution(result) == pytest.approx(CORNER)
    assert [each.starts for each in minima] == [[0, 1]]

    far = raphson.minimize(lambda x: -x[0], [0.5, 0.5], constraints=[OUTSIDE], workers=2)
    assert solution(far) == pytest.approx([5, 0], abs=1e-6)


@pytest.mark.parametrize("option", ["constraint_tolerance", "catol", "feasibility_tol"])
def test_a_tolerance_on_the_violation_decides_what_is_feasible(option):
    nearly = [LinearConstraint([0, 1], 3, 3), LinearConstraint([0, 1], 3.0001, 3.0001)]
    assert raphson.minimize(**EXACT, constraints=nearly).reason == "infeasible"
    loose = raphson.minimize(**EXACT, constraints=nearly, options={option: 1e-3})
    assert solution(loose) == pytest.approx([6, 3], abs=1e-3)


def test_scipys_global_methods_pass_their_constraints_on():
    local = {"method": raphson.scipy_method, "constraints": [OUTSIDE, CEILING]}
    hopped = optimize.basinhopping(distance, [0.5, 0.5], 2, minimizer_kwargs=local, rng=0)
    assert hopped.x == pytest.approx(CORNER)
    sampled = optimize.shgo(distance, [(-9, 9)] * 2, minimizer_kwargs=local)
    assert sampled.x == pytest.approx(CORNER)


def test_what_cannot_be_honoured_gives_a_warning():
    with pytest.warns(OptimizeWarning, match=r"keep_feasible is ignored for constraints\[0\]"):
        raphson.minimize(**EXACT, constraints=disc(keep_feasible=True))
    with pytest.warns(OptimizeWarning, match="ignores 'jacobian'"):
        raphson.minimize(**NEAREST, constraints=OUTSIDE | {"jacobian": None})
    with pytest.warns(OptimizeWarning, match="no use for ftol"):
        result = raphson.minimize(**NEAREST, constraints=OUTSIDE, options={"ftol": 1})
    assert solution(result) == pytest.approx([3, 4])


def test_tol_bounds_the_gradient_unless_it_is_slsqps():
    given = {"fun": distance, "x0": [0.5, 0.5], "constraints": OUTSIDE, "tol": 1e-30}
    assert raphson.minimize(**given).reason == "precision_limit"
    with pytest.warns(OptimizeWarning, match="is SciPy's|no use for SLSQP's tol"):
        assert solution(raphson.minimize(**given, method="SLSQP")) == pytest.approx([3, 4])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"fun": sum}, r"type of constraints\[0\] is None"),
        ([CEILING, {"type": ">=", "fun": sum}], r"type of constraints\[1\] is '>='"),
        ({"type": "eq"}, r"fun of constraints\[0\] is None, but must be a function"),
        (sum, "must be a dict, a LinearConstraint or a NonlinearConstraint"),
        ("x + y <= 1", "Client.minimize takes formulas"),
        (LinearConstraint([1, 1, 1], 0), r"A has shape \(1, 3\), but shape \(1, 2\)"),
        (LinearConstraint([1, np.nan], 0), "not finite"),
        (NonlinearConstraint(np.sin, [0, 2], 1), r"limits of constraints\[0\]\[1\]: \(2.0, 1.0\)"),
        (NonlinearConstraint(sum, np.nan, 1), "no number lies"),
        (NonlinearConstraint(np.sin, [0, 0, 0], 1), r"shape \(2,\), but shape \(3,\)"),
        (OUTSIDE | {"fun": lambda x: x @ x <= 25}, "a truth value"),
        (OUTSIDE | {"fun": lambda x: None}, "real numbers are needed"),
        (OUTSIDE | {"fun": lambda x: x[x < 1]}, r"fun of constraints\[0\] returned shape"),
        (OUTSIDE | {"jac": lambda x: np.eye(2)}, r"jac of constraints\[0\] returned shape"),
    ],
)
def test_bad_constraints_are_named(constraints, message):
    with pytest.raises(raphson.InputError, match=message):
        raphson.minimize(**NEAREST, constraints=constraints)


def test_formulas_and_registry_problems_take_constraints(server):
    with raphson.Client(server.address) as client:
        start = {"x": 1, "y": 2}
        best = client.maximize("x*y", start, constraints="x + y = 4").result()
        assert (best.fun, *best.multipliers) == pytest.approx((4, 2))
        least = client.minimize("x + y", start, constraints=["x^2 + y^2 <= 2", "x <= 5"]).result()
        assert solution(least) == pytest.approx([-1, -1])
        held = client.solve("rosenbrock", constraints=LinearConstraint([1, 0], 2, 2)).result()
        assert solution(held) == pytest.approx([2, 4])
        with pytest.raises(raphson.InputError, match="must be a formula"):
            client.minimize("x + y", start, constraints=CEILING)
        with pytest.raises(raphson.InputError, match="must be a LinearConstraint"):
            client.solve("rosenbrock", constraints=OUTSIDE)
