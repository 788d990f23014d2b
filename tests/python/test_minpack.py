"""`fsolve` and `leastsq`."""

import inspect

import numpy as np
import pytest
import raphson
from problems import ANSWER, START, bowl_gradient, bowl_hessian
from scipy import optimize

T = np.linspace(0, 4, 20)
Y = 2 * np.exp(-T) + 0.05 * np.cos(9 * T)


def misfit(x, y):
    return x[0] * np.exp(-x[1] * T) - y


def columns(x, y):
    return np.array([np.exp(-x[1] * T), -x[0] * T * np.exp(-x[1] * T)])


@pytest.mark.parametrize("name", ["fsolve", "leastsq"])
def test_the_signature_begins_with_scipys(name):
    ours, theirs = (
        [(p.name, p.default) for p in inspect.signature(getattr(library, name)).parameters.values()]
        for library in (raphson, optimize)
    )
    assert ours[: len(theirs)] == theirs


def test_scalars_and_grids_are_flattened():
    assert raphson.fsolve(lambda x, a: x**2 - a, 1, 4) == pytest.approx([2])
    assert raphson.fsolve(lambda x: x - 1, np.zeros((2, 2))) == pytest.approx(np.ones(4))
    assert raphson.leastsq(lambda x, a: x - a, np.zeros((2, 2)), 3)[0] == pytest.approx([3] * 4)


@pytest.mark.parametrize("fprime", [None, bowl_hessian])
def test_fsolve_gives_the_factors_of_the_jacobian(fprime):
    calls = []
    x, details, flag, _ = raphson.fsolve(
        lambda x: calls.append(x) or bowl_gradient(x), START, fprime=fprime, full_output=True
    )
    assert (x, flag) == (pytest.approx(ANSWER), 1)
    theirs = optimize.fsolve(bowl_gradient, START, fprime=fprime, full_output=True)[1]
    assert set(details) == {*theirs, "result"}
    assert details["nfev"] == len(calls)
    r = np.zeros((2, 2))
    r[np.triu_indices(2)] = details["r"]
    assert details["fjac"].T @ r == pytest.approx(bowl_hessian(x), rel=1e-5)
    assert (details["fvec"] == bowl_gradient(x)).all()
    assert (details["qtf"] == details["fjac"] @ details["fvec"]).all()


@pytest.mark.parametrize("given", [{}, {"Dfun": columns, "col_deriv": True}])
def test_leastsq_gives_scipys_covariance_and_factors(given):
    calls = []
    x, covariance, details, _, flag = raphson.leastsq(
        lambda x, y: calls.append(x) or misfit(x, y), [1, 2], (Y,), full_output=True, **given
    )
    theirs = optimize.leastsq(misfit, x, (Y,), full_output=True, **given)
    assert (x, flag) == (pytest.approx(theirs[0]), 1)
    assert covariance == pytest.approx(theirs[1], rel=1e-5)
    assert set(details) == {*theirs[2], "result"}
    assert details["nfev"] == len(calls)
    assert details["ipvt"].tolist() == theirs[2]["ipvt"].tolist()
    assert details["fjac"].shape == theirs[2]["fjac"].shape
    ours_r, their_r = (np.triu(each["fjac"].T[:2]) for each in (details, theirs[2]))
    assert np.abs(ours_r) == pytest.approx(np.abs(their_r), rel=1e-5)


def test_a_singular_fit_has_no_covariance():
    _, covariance, _, _, flag = raphson.leastsq(lambda x: x.sum() - T, START, full_output=True)
    assert (covariance, flag) == (None, 1)


def test_a_failure_warns_unless_the_flag_is_asked_for():
    with pytest.warns(RuntimeWarning, match="no_root") as caught:
        raphson.fsolve(lambda x: x**2 + 1, 3)
    assert caught[0].filename == __file__
    assert raphson.fsolve(lambda x: x**2 + 1, 3, full_output=True)[2] == 5
    assert raphson.fsolve(lambda x: x * np.nan, 3, full_output=True)[2] == 5
    assert raphson.fsolve(bowl_gradient, START, maxfev=2, full_output=True)[2] == 2
    with pytest.warns(RuntimeWarning, match="evaluation_limit"):
        assert raphson.leastsq(misfit, [1, 2], (Y,), maxfev=2)[1] == 5
    assert raphson.leastsq(misfit, [1, 2], (Y,), maxfev=2, full_output=True)[1::3] == (None, 5)


def test_tuning_warns_only_if_it_was_changed():
    with pytest.warns(optimize.OptimizeWarning, match="no use for xtol, diag:"):
        raphson.fsolve(bowl_gradient, START, xtol=1e-3, factor=100, diag=[1, 2])
    with pytest.warns(optimize.OptimizeWarning, match="no use for gtol:"):
        raphson.leastsq(misfit, [1, 2], (Y,), gtol=0.1)
