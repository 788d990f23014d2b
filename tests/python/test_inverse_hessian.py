"""`hess_inv`, from which people take standard errors."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import loky
import numpy as np
import pytest
import raphson
import scipy.sparse
from problems import ANSWER, EXACT, START, bowl, bowl_gradient, bowl_hessian, tilted_wells
from scipy.optimize import OptimizeWarning, rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import aslinearoperator

INVERSE = np.linalg.inv(bowl_hessian(ANSWER))


def counted(function, calls):
    return lambda x: calls.append(x) or function(x)


@pytest.mark.parametrize(
    ("given", "tolerance"),
    [
        ({}, 1e-4),
        ({"workers": 2}, 1e-4),
        ({"jac": bowl_gradient}, 1e-8),
        ({"jac": bowl_gradient, "options": {"hess_sparsity": np.ones((2, 2))}}, 1e-8),
        ({"hess": bowl_hessian}, 1e-7),
        (EXACT, 1e-12),
        (EXACT | {"hess": lambda x: scipy.sparse.csr_array(bowl_hessian(x))}, 1e-12),
        (EXACT | {"hess": lambda x: scipy.sparse.tril(bowl_hessian(x))}, 1e-12),
        (EXACT | {"hess": lambda x: aslinearoperator(bowl_hessian(x))}, 1e-12),
        ({"jac": bowl_gradient, "hessp": lambda x, v: bowl_hessian(x) @ v}, 1e-12),
    ],
)
def test_it_is_the_true_inverse_whatever_is_given(given, tolerance):
    result = raphson.minimize(bowl, START, **given)
    assert result.hess_inv.todense() == pytest.approx(INVERSE, rel=tolerance)


def test_it_is_true_where_the_solve_took_no_step():
    result = raphson.minimize(bowl, ANSWER, jac=bowl_gradient, tol=1e-5)
    assert result.nit == 0
    assert result.hess_inv.todense() == pytest.approx(INVERSE)


def test_only_the_first_use_calls_the_function_and_it_ends_at_x():
    calls = []
    result = raphson.minimize(counted(bowl, calls), START)
    assert "hess_inv: <2x2" in repr(result)
    assert (result.hess_inv.shape, len(result.hess_inv), result.hess_inv.ndim) == ((2, 2), 2, 2)
    twin = copy.deepcopy(result)
    assert len(calls) == result.nfev

    first = result.hess_inv.todense()
    spent = len(calls)
    assert spent > result.nfev
    assert calls[-1].tolist() == result.x.tolist()
    assert (result.hess_inv == first).all()
    assert str(result.hess_inv) == str(first)
    assert len(calls) == spent
    assert (twin.hess_inv == first).all()


def test_it_works_as_an_array_and_as_an_operator():
    inverse, v = raphson.minimize(bowl, START, **EXACT).hess_inv, np.array([1.0, -2])
    for use in (
        lambda h: np.sqrt(np.diag(h)),
        lambda h: np.linalg.inv(h),
        lambda h: 2 * h / 3 - h.T,
        lambda h: h * v,
        lambda h: v @ h @ v,
        lambda h: np.array([[1, 2], [3, 4], [5, 6]]) @ h,
        lambda h: h @ h,
        lambda h: h.dot(v),
        lambda h: h[0][1] + h[1, 1] + h.trace(),
        lambda h: np.array(list(h)),
        lambda h: aslinearoperator(h).matvec(v),
    ):
        assert use(inverse) == pytest.approx(use(INVERSE))
    for product in inverse(v), inverse.matvec(v), inverse.matmat(v[:, None])[:, 0]:
        assert product == pytest.approx(INVERSE @ v)
    inverse.todense()[:] = 0
    inverse *= 2
    assert inverse == pytest.approx(2 * INVERSE)


@pytest.mark.parametrize("given", [{}, {"jac": lambda x: bowl_gradient(x)}, EXACT])
def test_a_pickle_needs_no_function(given):
    result = raphson.minimize(lambda x: bowl(x), START, **given)
    saved = pickle.dumps(result)
    assert b"bowl" not in saved
    assert pickle.loads(saved).hess_inv.todense() == pytest.approx(INVERSE, rel=1e-4)


def test_a_large_result_is_pickled_without_a_measurement():
    calls = []
    result = raphson.minimize(counted(lambda x: (x @ x, 2 * x), calls), np.ones(20_000), jac=True)
    loaded = pickle.loads(pickle.dumps(result))
    assert len(calls) == result.nfev
    with pytest.raises(raphson.Error, match="too large to measure when it was pickled"):
        loaded.hess_inv.todense()
    with pytest.raises(raphson.InputError, match="give hess or hess_sparsity"):
        result.hess_inv.todense()


def test_a_function_that_fails_later_does_not_spoil_a_pickle():
    data = {"weight": 2}
    result = raphson.minimize(lambda x: data["weight"] * bowl(x), START)
    data.clear()
    with pytest.raises(KeyError):
        result.hess_inv.todense()
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.x == pytest.approx(ANSWER)
    with pytest.raises(raphson.Error, match="KeyError"):
        loaded.hess_inv.todense()


@pytest.mark.parametrize("given", [{"jac": bowl_gradient}, EXACT])
def test_changing_the_result_changes_nothing(given):
    result = raphson.minimize(bowl, START, **given)
    result.x[:] = result.get("hess", np.zeros(1))[:] = 9
    assert result.hess_inv.todense() == pytest.approx(INVERSE)


def test_data_that_have_changed_are_noticed():
    def weighted(x, weights):  # Its least value is 0 for any weights.
        return weights @ (x - 1) ** 2

    weights = np.array([1.0, 2])
    result = raphson.minimize(weighted, START, args=(weights,))
    weights[0] = 3
    with pytest.raises(raphson.InputError, match="fun has changed"):
        result.hess_inv.todense()
    weights[0] = 1
    assert np.diag(result.hess_inv) == pytest.approx([0.5, 0.25], rel=1e-4)


def test_a_value_that_scatters_is_not_taken_for_a_change():
    rng = np.random.default_rng(1)
    result = raphson.minimize(
        lambda x: bowl(x) + 1e-7 * rng.normal(), START, jac=bowl_gradient, tol=1e-3
    )
    assert result.hess_inv.todense() == pytest.approx(INVERSE, rel=1e-2)


def test_an_executor_may_be_shut_down_before_the_first_use():
    with ThreadPoolExecutor(2) as pool:
        result = raphson.minimize(bowl, START, jac=bowl_gradient, workers=pool)
    assert result.hess_inv.todense() == pytest.approx(INVERSE)


def test_a_fixed_variable_is_a_constant_and_another_bound_is_ignored():
    bounds = [(None, 0.5), (0.3, 0.3), (None, None)]
    result = raphson.minimize(rosen, np.full(3, 0.4), jac=rosen_der, bounds=bounds)
    assert result.active_mask[0] == 1
    expected = np.zeros((3, 3))
    expected[::2, ::2] = np.linalg.inv(rosen_hess(result.x)[::2, ::2])
    assert result.hess_inv.todense() == pytest.approx(expected, rel=1e-6, abs=1e-12)
    assert not raphson.minimize(bowl, START, bounds=[(1, 1)] * 2).hess_inv.any()


def test_units_do_not_make_a_hessian_singular():
    curvatures = np.array([1e-12, 1e12])
    result = raphson.minimize(
        lambda x: curvatures @ (x - 1) ** 2 / 2, START, jac=lambda x: curvatures * (x - 1)
    )
    assert np.diag(result.hess_inv) == pytest.approx(1 / curvatures, rel=1e-6, abs=0)


def test_a_singular_hessian_gives_infinite_variances_to_its_flat_variables():
    a = np.array([[1.0, 3, 0], [0, 0, 2]])
    result = raphson.minimize(
        lambda x: np.cosh(a @ x - 1).sum(), np.ones(3), jac=lambda x: np.sinh(a @ x - 1) @ a
    )
    with pytest.warns(OptimizeWarning, match=r"singular.*\[0 1\]"):
        assert np.diag(result.hess_inv) == pytest.approx([np.inf, np.inf, 0.25])


def test_an_indefinite_or_undefined_hessian_warns():
    corner = raphson.minimize(lambda x: -x @ x, [0.5], jac=lambda x: -2 * x, bounds=[(0, 1)])
    with pytest.warns(OptimizeWarning, match="indefinite"):
        assert corner.hess_inv[0, 0] == pytest.approx(-0.5)
    with pytest.warns(OptimizeWarning, match="undefined"):
        assert np.isnan(raphson.minimize(lambda x: np.nan, START).hess_inv).all()


@pytest.mark.parametrize("is_given", [True, False])
def test_products_with_a_large_sparse_one_need_no_dense_matrix(is_given):
    n = 100_000
    a = scipy.sparse.diags_array([-1.0, 3, -1], offsets=[-1, 0, 1], shape=(n, n)).tocsr()
    given = {"hess": lambda x: a} if is_given else {"options": {"hess_sparsity": a}}
    result = raphson.minimize(
        lambda x: x @ (a @ x) / 2 - x.sum(), np.zeros(n), jac=lambda x: a @ x - 1, **given
    )
    assert np.abs(result.hess_inv @ np.ones(n) - result.x).max() < 1e-8
    loaded = pickle.loads(pickle.dumps(result))
    assert np.abs(np.ones(n) @ loaded.hess_inv - result.x).max() < 1e-8


def test_multistart_measures_nothing_in_other_processes(tmp_path):
    def wells(x):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(".")
        return tilted_wells(x)

    pool = loky.get_reusable_executor(2)
    minima = raphson.multistart(wells, [[1.2, 1.3], [-1.2, 1.3]], executor=pool)
    assert (tmp_path / "calls").stat().st_size == sum(minimum.nfev for minimum in minima)
    expected = 1 / (12 * minima[0].x ** 2 - 4)
    assert np.diag(minima[0].hess_inv) == pytest.approx(expected, rel=1e-4)
