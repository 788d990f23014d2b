"""Robust losses: SciPy's names, and functions."""

import numpy as np
import pytest
import raphson
import scipy.sparse
from problems import solution
from scipy import optimize

T = np.linspace(0, 4, 25)
Y = 2 * np.exp(-T) + 0.05 * np.cos(9 * T) + np.where(np.arange(25) % 8 == 3, 2, 0)
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}


def misfit(x):
    return x[0] * np.exp(-x[1] * T) - Y


def jacobian(x):
    return np.c_[np.exp(-x[1] * T), -x[0] * T * np.exp(-x[1] * T)]


def soft_l1(z):
    """In the form that cancels for small z."""
    root = np.sqrt(1 + z)
    return np.array([2 * (root - 1), 1 / root, -0.5 / root**3])


def biweight(z):
    """Tukey's, which is flat beyond 1."""
    rest = np.maximum(1 - z, 0)
    return np.array([(1 - rest**3) / 3, rest**2, -2 * rest])


def shifted(z):
    return soft_l1(z) + np.c_[[5, 0, 0]]


@pytest.mark.parametrize("jac", ["2-point", jacobian])
@pytest.mark.parametrize(
    "loss", ["huber", "soft_l1", "cauchy", "arctan", soft_l1, biweight, shifted]
)
def test_the_result_is_scipys(loss, jac):
    given = {"loss": loss, "f_scale": 0.5}
    ours = raphson.least_squares(misfit, [2.1, 0.9], jac, **given)
    theirs = optimize.least_squares(misfit, [2.1, 0.9], jacobian, **given, **TIGHT)
    assert solution(ours) == pytest.approx(theirs.x, rel=1e-6)
    for key in ("cost", "fun", "jac", "grad"):
        assert ours[key] == pytest.approx(theirs[key], abs=1e-5), key


def test_the_covariance_of_a_robust_fit_is_scipys():
    given = (lambda t, a, b: a * np.exp(-b * t), T, Y)
    _, ours = raphson.curve_fit(*given, loss="soft_l1", f_scale=0.1)
    _, theirs = optimize.curve_fit(*given, loss="soft_l1", f_scale=0.1, method="trf", **TIGHT)
    assert ours == pytest.approx(theirs, rel=1e-5)


def test_a_function_that_cancels_still_gives_an_exact_fit():
    result = raphson.least_squares(lambda x: x**2 - [2, 3], [5, 5], loss=soft_l1)
    assert solution(result) == pytest.approx(np.sqrt([2, 3]), abs=1e-14)


@pytest.mark.parametrize("loss", ["soft_l1", soft_l1])
def test_a_sparse_jacobian_stays_sparse(loss):
    dense = raphson.least_squares(misfit, [1, 1], jacobian, loss=loss)
    sparse = raphson.least_squares(
        misfit, [1, 1], lambda x: scipy.sparse.csr_array(jacobian(x)), loss=loss
    )
    assert sparse.jac.toarray() == pytest.approx(dense.jac)


def test_a_callback_sees_the_plain_residuals_and_the_whole_cost():
    states = []

    def callback(intermediate_result):
        states.append(intermediate_result)

    raphson.least_squares(misfit, [1, 1], loss=shifted, callback=callback)
    assert (states[0].fun == misfit(states[0].x)).all()
    assert states[0].cost == pytest.approx(shifted(states[0].fun ** 2)[0].sum() / 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loss": lambda z: -soft_l1(z)}, "must be least at 0"),
        ({"loss": lambda z: [np.log(z), 1 / z, -(z**-2)]}, "not finite at z = 0"),
        ({"loss": soft_l1, "f_scale": 0}, "f_scale is 0"),
    ],
)
def test_a_bad_loss_is_named(change, message):
    with pytest.raises(raphson.InputError, match=message):
        raphson.least_squares(misfit, [1, 1], **change)


def test_the_servers_own_problems_take_no_function():
    with raphson.Client() as client, pytest.raises(raphson.UnsupportedError, match="callbacks"):
        client.least_squares(["x - 1"], {"x": 0}, loss=soft_l1)
