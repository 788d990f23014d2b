"""What programs that were written for SciPy rely on, besides the answer."""

import math
import sys

import lmfit
import numpy as np
import pytest
import raphson
import scipy.sparse
from problems import ANSWER, EXACT, START, bowl, bowl_gradient, bowl_hessian, solution
from scipy import optimize
from scipy.optimize import OptimizeWarning, rosen, rosen_der
from scipy.sparse.linalg import aslinearoperator

LOCAL = {"method": raphson.scipy_method}


def cubes(x):
    return x**3 - np.arange(1, x.size + 1)


def test_max_nfev_and_nfev_leave_differences_out():
    calls, seen = [], []
    result = raphson.least_squares(
        lambda x: calls.append(x) or cubes(x),
        np.ones(60),
        max_nfev=50,
        callback=lambda intermediate_result: seen.append(intermediate_result.nfev),
    )
    assert result.success
    assert 1 < result.njev <= seen[-1] <= result.nfev <= 50 < result.function_calls == len(calls)


def test_one_evaluation_gives_the_jacobian_at_the_start():
    result = raphson.least_squares(cubes, [2, 2], max_nfev=1)
    assert (result.status, result.nfev, result.njev) == (0, 1, 1)
    assert result.jac == pytest.approx(12 * np.eye(2))


def test_with_a_jacobian_the_counts_are_of_all_calls():
    calls = []
    result = raphson.least_squares(
        lambda x: calls.append(x) or cubes(x), [9, 9], lambda x: np.diag(3 * x**2), max_nfev=3
    )
    assert result.reason == "evaluation_limit"
    assert result.nfev == result.function_calls == len(calls) == 3


def test_maxfev_of_a_fit_leaves_differences_out_only_with_bounds():
    def line(t, *heights):
        return np.array(heights)

    given = {"f": line, "xdata": None, "ydata": np.full(60, 1.5), "p0": np.ones(60), "maxfev": 50}
    assert raphson.curve_fit(**given, absolute_sigma=True, bounds=(0, 9))[0] == pytest.approx(1.5)
    with pytest.raises(RuntimeError, match="evaluation_limit"):
        raphson.curve_fit(**given)


def test_maxfun_leaves_differences_out_only_for_tnc():
    given = {"fun": rosen, "x0": np.zeros(10), "options": {"maxfun": 20}}
    with pytest.warns(OptimizeWarning, match="is SciPy's"):
        tnc, other = (raphson.minimize(**given, method=name) for name in ("TNC", "L-BFGS-B"))
    assert tnc.reason == other.reason == "evaluation_limit"
    assert other.nfev <= 20 < tnc.nfev


def test_a_limit_need_not_be_whole():
    result = raphson.minimize(rosen, [-1.2, 1], options={"maxiter": 2.5, "maxfev": 1000.5})
    assert (result.reason, result.nit) == ("iteration_limit", 2)


def test_nit_limits_the_iterations_of_root():
    result = raphson.root(cubes, [1e3, 1e3], options={"nit": 1})
    assert (result.reason, result.nit) == ("iteration_limit", 1)


def test_the_result_has_the_method_as_it_was_named():
    assert raphson.root(cubes, START[1], method=None).method == "auto"
    with pytest.warns(OptimizeWarning, match="is SciPy's"):
        assert raphson.root(cubes, START[1], method="hybr").method == "hybr"


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_a_hessian_is_used_without_a_gradient(form):
    result = raphson.minimize(bowl, START, hess=lambda x: form(bowl_hessian(x)))
    assert solution(result) == pytest.approx(ANSWER)
    assert result.nhev > 1
    assert result.njev == 0


@pytest.mark.parametrize(
    "given",
    [
        {"hessp": lambda x, v: bowl_hessian(x) @ v},
        {"hess": lambda x: aslinearoperator(bowl_hessian(x))},
    ],
)
def test_products_without_a_gradient_are_left_aside(given):
    with pytest.warns(OptimizeWarning, match="of no use without jac"):
        assert solution(raphson.minimize(bowl, START, **given)) == pytest.approx(ANSWER)


def test_the_slope_of_a_fixed_variable_is_nan_unless_it_is_given():
    bounds = [(None, None), (2, 2)]
    measured = raphson.minimize(rosen, [1, 2], bounds=bounds)
    assert np.isnan(measured.jac).tolist() == [False, True]
    given = raphson.minimize(rosen, [1, 2], jac=rosen_der, bounds=bounds)
    assert given.jac.tolist() == rosen_der(given.x).tolist()


def test_a_scalar_ydata_stands_for_every_value():
    t = np.arange(6.0)

    def gap(t, a, b):
        return a * t + b - np.sin(t)

    scalar, whole = (raphson.curve_fit(gap, t, y, sigma=2) for y in (1, np.ones(6)))
    assert np.array_equal(np.vstack(scalar), np.vstack(whole))


@pytest.mark.parametrize("solver", [raphson.minimize, raphson.root])
def test_a_round_start_is_evaluated_once(solver):
    points = []
    solver(lambda x: points.append(x[0]) or (x - 1) ** 2, 4)
    assert points.count(4) == 1


def test_the_residuals_of_a_result_cost_no_further_call():
    points = []
    result = raphson.least_squares(
        lambda x: points.append(tuple(x)) or [*cubes(x), x[0]],
        [3, 3],
        lambda x: [*np.diag(3 * x**2), [1, 0]],
    )
    assert result.success
    assert points.count(tuple(result.x)) == 1


@pytest.mark.parametrize(
    ("trouble", "kind"),
    [
        (lambda: math.exp(1000), OverflowError),
        (lambda: 1 / 0, ZeroDivisionError),
        (lambda: math.log(-1), ValueError),
        (np.errstate(all="raise")(lambda: np.log(-1)), FloatingPointError),
    ],
)
@pytest.mark.parametrize("solver", [raphson.minimize, raphson.root, raphson.least_squares])
def test_an_arithmetic_error_at_a_trial_point_reaches_the_caller(solver, trouble, kind):
    with pytest.raises(kind) as caught:
        solver(lambda x: (x - 5) ** 2 if x[0] < 2 else trouble(), 1)
    assert caught.type is kind


def test_scipy_method_ignores_what_it_does_not_know_and_passes_on_the_rest():
    with pytest.warns(OptimizeWarning, match="ignores the unknown options colour$"):
        result = optimize.minimize(bowl, START, **EXACT, **LOCAL, options={"colour": "red"})
    assert solution(result) == pytest.approx(ANSWER)
    with pytest.raises(raphson.InputError, match="extra_steps"):
        optimize.minimize(bowl, START, **EXACT, **LOCAL, options={"extra_steps": -1})


@pytest.mark.parametrize(
    ("search", "given"), [(optimize.shgo, {}), (optimize.dual_annealing, {"maxiter": 5, "rng": 1})]
)
def test_scipy_method_in_a_global_search(search, given):
    local = LOCAL | {"jac": bowl_gradient, "bounds": [(0, 3)] * 2}
    result = search(bowl, [(0, 3)] * 2, minimizer_kwargs=local, **given)
    assert result.x == pytest.approx(ANSWER, abs=1e-10)


def test_lmfit_runs_raphson_and_again_on_a_repeated_fit(monkeypatch):
    # lmfit looks into every module, and Pyomo, which other tests load, has some that then raise.
    for name, module in list(sys.modules.items()):
        if type(module).__module__.startswith("pyomo"):
            monkeypatch.delitem(sys.modules, name)
    t = np.linspace(0, 4, 20)
    model = lmfit.Model(lambda t, a, b: a * np.exp(-b * t))
    fit = model.fit(2 * np.exp(-t) + 0.01 * np.cos(9 * t), t=t, a=1, b=2, **LOCAL)
    first = fit.result
    fit.fit()
    assert first.reason == fit.result.reason == "converged"
    assert first.solve_id != fit.result.solve_id
    assert '"raphson"' in fit.dumps()
