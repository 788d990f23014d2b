"""The problems that SciPy's manual works through, solved by both libraries."""

import warnings

import numpy as np
import pytest
import raphson
import scipy.sparse
from scipy import optimize
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import LinearOperator

pytestmark = pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")

FIVE = [1.3, 0.7, 0.8, 1.9, 1.2]


def both(name, *arguments, **keywords):
    return [getattr(library, name)(*arguments, **keywords) for library in (raphson, optimize)]


def assert_agree(ours, theirs, tolerance):
    assert ours.success, ours.message
    assert isinstance(ours, optimize.OptimizeResult)
    assert ours.x.shape == theirs.x.shape
    assert ours.x == pytest.approx(theirs.x, rel=tolerance, abs=tolerance)


def rosen_operator(x):
    return LinearOperator((5, 5), matvec=lambda v: rosen_hess_prod(x, v.ravel()))


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "Nelder-Mead", "tol": 1e-6},
        {"method": "nelder-mead", "options": {"xatol": 1e-8, "disp": True}},
        {"method": "BFGS", "jac": rosen_der, "options": {"gtol": 1e-6, "disp": True}},
        {"method": "Newton-CG", "jac": rosen_der, "hess": rosen_hess, "options": {"xtol": 1e-8}},
        {"method": "trust-ncg", "jac": rosen_der, "hessp": rosen_hess_prod, "tol": 1e-8},
        {"method": "trust-krylov", "jac": rosen_der, "hess": rosen_hess, "tol": 1e-8},
        {"method": "trust-exact", "jac": rosen_der, "hess": rosen_hess, "tol": 1e-8},
        {"method": "trust-constr", "jac": rosen_der, "hess": rosen_operator},
        {"method": "trust-constr", "jac": rosen_der, "hess": "2-point"},
        {"method": "trust-constr", "jac": "2-point", "hess": optimize.SR1()},
    ],
    ids=lambda keywords: keywords.get("method", "default"),
)
def test_rosenbrock_in_five_variables(keywords):
    ours, theirs = both("minimize", rosen, FIVE, **keywords)
    assert_agree(ours, theirs, 1e-3)
    assert ours.x == pytest.approx(np.ones(5), abs=1e-6)
    assert (ours.status, ours.reason, ours.curvature) == (0, "converged", "positive_definite")
    assert ours.jac == pytest.approx(rosen_der(ours.x), abs=1e-6)


def test_extra_arguments_and_a_value_that_brings_its_gradient():
    def shifted(x, a, b):
        return np.sum(a * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2) + b

    ours, theirs = both("minimize", shifted, FIVE, args=(0.5, 1.0))
    assert_agree(ours, theirs, 1e-4)
    assert ours.fun == pytest.approx(1)
    assert_agree(*both("minimize", lambda x: (rosen(x), rosen_der(x)), FIVE, jac=True), 1e-5)


@pytest.mark.parametrize(
    ("fun", "x0", "bounds"),
    [
        (lambda x: (x[0] - 1) ** 2 + (x[1] - 2.5) ** 2, (2, 0), ((0, None), (0, None))),
        (lambda x: (x[0] - 1) ** 2 + (x[1] - 2.5) ** 2, (2, 0), ((1.5, None), (None, 2))),
        (rosen, [0.5, 0], optimize.Bounds([0, -0.5], [1.0, 2.0])),
        (rosen, [0.5, 0], optimize.Bounds(0, 0.6)),
    ],
)
def test_minimize_within_bounds(fun, x0, bounds):
    assert_agree(*both("minimize", fun, x0, bounds=bounds), 1e-4)


def test_one_changed_argument_switches_scipy_itself_and_its_global_search():
    given = {"jac": rosen_der, "hess": rosen_hess}
    ours = optimize.minimize(rosen, FIVE, method=raphson.scipy_method, tol=1e-9, **given)
    assert_agree(ours, optimize.minimize(rosen, FIVE, method="trust-exact", **given), 1e-5)
    assert ours.gradient_norm <= 1e-9

    def wavy(x):
        return np.cos(14.5 * x - 0.3) + (x + 0.2) * x

    local = {"method": raphson.scipy_method}
    hopped = optimize.basinhopping(wavy, [1.0], minimizer_kwargs=local, niter=100, rng=1)
    assert hopped.x == pytest.approx([-0.1951], abs=1e-4)


def coupled_cubes(x):
    cube = (x[0] - x[1]) ** 3 / 2
    return [x[0] + cube - 1, x[1] - cube]


def coupled_cubes_jacobian(x):
    slope = 1.5 * (x[0] - x[1]) ** 2
    return np.array([[1 + slope, -slope], [-slope, 1 + slope]])


def with_cosine(x):
    values = [x[0] * np.cos(x[1]) - 4, x[0] * x[1] - x[1] - 5]
    return values, np.array([[np.cos(x[1]), -x[0] * np.sin(x[1])], [x[1], x[0] - 1]])


@pytest.mark.parametrize(
    ("fun", "x0", "keywords"),
    [
        (coupled_cubes, [0, 0], {"jac": coupled_cubes_jacobian, "method": "hybr"}),
        (lambda x: x + 2 * np.cos(x), 0.3, {}),
        (with_cosine, [1, 1], {"jac": True, "method": "lm"}),
    ],
)
def test_small_systems(fun, x0, keywords):
    ours, theirs = both("root", fun, x0, **keywords)
    assert_agree(ours, theirs, 1e-7)
    assert ours.fun == pytest.approx(np.zeros(ours.x.size), abs=1e-12)


def test_an_integro_differential_equation_on_a_grid():
    side = 25  # The manual has 75, which by dense differences takes too long for a test.

    def residual(p):
        framed = np.pad(p, 1)
        framed[:, -1] = 1
        around = framed[2:, 1:-1] + framed[:-2, 1:-1] + framed[1:-1, 2:] + framed[1:-1, :-2]
        return (around - 4 * p) * (side - 1) ** 2 - 10 * np.cosh(p).mean() ** 2

    assert_agree(*both("root", residual, np.zeros((side, side)), method="krylov"), 1e-5)


def valley(x):
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def test_least_squares_with_and_without_a_bound():
    assert_agree(*both("least_squares", valley, [2, 2]), 1e-7)
    ours, theirs = both(
        "least_squares",
        valley,
        [2, 2],
        lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
        bounds=([-np.inf, 1.5], np.inf),
    )
    assert_agree(ours, theirs, 1e-7)
    for key in ("cost", "fun", "jac", "grad", "active_mask", "optimality"):
        assert ours[key] == pytest.approx(theirs[key], abs=1e-5), key


def test_a_hundred_thousand_equations_with_a_known_pattern():
    n = 100_000

    def tridiagonal(x):
        padded = np.pad(x, 1)
        return (3 - x) * x + 1 - padded[:-2] - 2 * padded[2:]

    pattern = scipy.sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(n, n)).tolil()
    ours, theirs = both("least_squares", tridiagonal, -np.ones(n), jac_sparsity=pattern)
    assert ours.success
    assert np.abs(ours.x - theirs.x).max() < 1e-8
    assert abs(ours.jac - theirs.jac).max() < 1e-5


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "cauchy"])
def test_a_fit_with_outliers(loss):
    rng = np.random.default_rng(4)
    t = np.linspace(0, 10, 15)
    y = 0.5 + 2 * np.exp(-t) + 0.1 * rng.standard_normal(15) * np.where(np.arange(15) % 5, 1, 10)

    def misfit(x, t, y):
        return x[0] + x[1] * np.exp(x[2] * t) - y

    tight = {"ftol": 1e-15, "xtol": 1e-15}
    # From the manual's rate of 0, SciPy runs off along a plateau on these data.
    given = {"loss": loss, "f_scale": 0.1, "args": (t, y)}
    ours = raphson.least_squares(misfit, [1, 1, 0], **given)
    theirs = optimize.least_squares(misfit, [1, 1, -1], **given, **tight)
    assert_agree(ours, theirs, 1e-5)
    assert ours.cost == pytest.approx(theirs.cost)
    assert ours.fun == pytest.approx(theirs.fun, abs=1e-5)


def test_a_complex_equation_as_two_real_ones():
    def parts(x):
        gap = complex(*x) - (0.5 + 0.5j)
        return [gap.real, gap.imag]

    assert_agree(*both("least_squares", parts, (0.1, 0.1), bounds=([0, 0], [1, 1])), 1e-7)


def test_the_enzyme_reaction():
    u = np.array([4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625])
    y = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4

    def misfit(x, u, *, y):
        return x[0] * (u**2 + x[1] * u) / (u**2 + x[2] * u + x[3]) - y

    given = {"bounds": (0, 100), "args": (u,), "kwargs": {"y": y}, "verbose": 1}
    assert_agree(*both("least_squares", misfit, [2.5, 3.9, 4.15, 3.9], **given), 1e-3)


def decay(t, a, b, c):
    return a * np.exp(-b * t) + c


T = np.linspace(0, 4, 50)
Y = decay(T, 2.5, 1.3, 0.5) + 0.2 * np.random.default_rng(2).standard_normal(50)
GAPS = np.where(np.arange(50) % 9, Y, np.nan)


@pytest.mark.parametrize(
    ("y", "keywords"),
    [
        (Y, {}),
        (Y, {"bounds": (0, [3.0, 1.0, 0.5])}),
        (Y, {"method": "trf", "x_scale": [1, 1, 1]}),
        (Y, {"sigma": 0.1 + T / 10, "p0": [2, 1, 0]}),
        (Y, {"sigma": 0.2, "absolute_sigma": True}),
        (Y, {"sigma": 0.04 * 0.5 ** np.abs(np.subtract.outer(range(50), range(50)))}),
        (Y, {"jac": lambda t, a, b, c: np.c_[np.exp(-b * t), -a * t * np.exp(-b * t), t**0]}),
        (GAPS, {"nan_policy": "omit", "sigma": 0.1 + T / 10}),
    ],
)
def test_curve_fit(y, keywords):
    (ours, our_covariance), (theirs, their_covariance) = both("curve_fit", decay, T, y, **keywords)
    assert ours == pytest.approx(theirs, rel=1e-4)
    assert our_covariance == pytest.approx(their_covariance, rel=1e-3)


def test_curve_fit_tells_which_parameters_are_redundant():
    def redundant(t, a, b, c, d):
        return a * d * np.exp(-b * t) + c

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (a, b, c, d), covariance = raphson.curve_fit(redundant, T, Y)
    assert [a * d, b, c] == pytest.approx(optimize.curve_fit(decay, T, Y)[0], rel=1e-4)
    assert np.isinf(np.diag(covariance)).tolist() == [True, False, False, True]
    assert "[0 3]" in str(caught[0].message)
