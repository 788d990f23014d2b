"""What users' functions do, by mistake or for speed."""

import traceback

import numpy as np
import pytest
import raphson
import scipy.sparse
from harness import eventually
from problems import ANSWER, EXACT, START, bowl, bowl_gradient, bowl_hessian, solution
from scipy.optimize import OptimizeWarning


def assert_solved(result, tolerance=1e-9):
    assert solution(result) == pytest.approx(ANSWER, abs=tolerance)


@pytest.mark.parametrize("x0", [[0, 2], (0, 2), np.array([0, 2]), np.float32([0, 2])])
def test_a_start_of_any_type_becomes_doubles(x0):
    result = raphson.minimize(bowl, x0, **EXACT)
    assert_solved(result)
    assert result.x.dtype == np.float64
    assert list(x0) == [0, 2]


def test_a_scalar_start_is_one_variable():
    assert solution(raphson.minimize(lambda x: np.exp(x) - 3 * x, 0)) == pytest.approx(ANSWER[:1])


@pytest.mark.parametrize("given", [("fun",), ("fun", "jac"), ("fun", "jac", "hess")])
def test_callbacks_may_overwrite_x_and_return_one_buffer(given):
    def careless(function):
        buffer = np.array(function(np.zeros(2)))

        def call(x):
            buffer[...] = function(x)
            x[:] = np.nan
            return buffer

        return call

    x0 = np.array(START)
    functions = {"fun": bowl} | EXACT
    result = raphson.minimize(x0=x0, **{name: careless(functions[name]) for name in given})
    assert_solved(result, 1e-7)
    assert x0.tolist() == START


def test_an_x_that_is_kept_stays_as_it_was():
    kept = []
    raphson.minimize(lambda x: kept.append((x, x.copy())) or bowl(x), START)
    assert len(kept) > 10
    assert all((x == copy).all() for x, copy in kept)


@pytest.mark.parametrize("cast", [np.float32, float], ids=["shown", "hidden"])
@pytest.mark.parametrize("x0", [START, [0.3, 1.7]])
def test_single_precision_without_a_gradient_is_noticed(cast, x0):
    def single(x):
        return cast(bowl(x.astype(np.float32)))

    assert_solved(raphson.minimize(single, x0), 2e-3)
    measured = raphson.minimize(single, x0, options={"noise": 0})
    assert_solved(measured, 2e-3)
    assert "digits" in measured.message


@pytest.mark.parametrize("kind", [np.float32, np.float64], ids=["shown", "hidden"])
def test_single_precision_residuals_and_gradients_are_noticed(kind):
    def single(x):
        return bowl_gradient(x.astype(np.float32)).astype(kind)

    assert_solved(raphson.root(single, START), 1e-5)
    assert_solved(raphson.minimize(bowl, START, jac=single), 1e-5)


def test_a_round_value_at_a_round_start_is_not_taken_for_single_precision():
    assert bowl(np.array(START)) == 9
    assert_solved(raphson.minimize(bowl, START), 1e-8)


def test_one_triangle_of_a_dense_hessian_is_refused_by_its_entry():
    with pytest.raises(ValueError, match=r"not symmetric.*\(1, 0\)"):
        raphson.minimize(bowl, START, jac=bowl_gradient, hess=lambda x: np.triu(bowl_hessian(x)))


def test_asymmetry_from_rounding_passes():
    def hess(x):
        return bowl_hessian(x) + np.array([[0, 1e-15], [0, 0]])

    assert_solved(raphson.minimize(bowl, START, jac=bowl_gradient, hess=hess))


@pytest.mark.parametrize("signs", [(-1, 1), (1, -1), (-1, -1)])
@pytest.mark.parametrize("hess", [None, bowl_hessian])
def test_a_wrong_sign_never_converges_and_the_check_names_it(signs, hess):
    given = {"jac": lambda x: bowl_gradient(x) * signs, "hess": hess}
    result = raphson.minimize(bowl, START, **given)
    assert result.reason == "stalled"
    assert "derivative check" in result.message
    checked = raphson.minimize(bowl, START, **given, options={"check_derivatives": True})
    assert checked.reason == "bad_start"
    assert any(f"gradient entry {k}" in checked.message for k in (0, 1) if signs[k] < 0)


@pytest.mark.parametrize("solver", [raphson.root, raphson.least_squares])
def test_a_transposed_jacobian_is_replaced_with_a_warning_and_the_check_names_it(solver):
    def fun(x):
        return [np.exp(x[0]) - 3, 2 * (x[1] - x[0])]

    def transposed(x):
        return [[np.exp(x[0]), -2], [0, 2]]

    with pytest.warns(OptimizeWarning, match="given Jacobian disagrees"):
        result = solver(fun, START, jac=transposed)
    assert_solved(result)
    assert "derivative check" in result.warnings[0]
    checked = solver(fun, START, jac=transposed, options={"check_derivatives": True})
    assert checked.reason == "bad_start"
    assert "jacobian entry (" in checked.message
    assert_solved(raphson.root(fun, START, jac=transposed, options={"col_deriv": True}))


def test_columns_arrays_of_one_and_fortran_order_pass():
    result = raphson.minimize(
        lambda x: np.array([[bowl(x)]]),
        START,
        jac=lambda x: bowl_gradient(x)[:, None],
        hess=lambda x: np.asfortranarray(bowl_hessian(x)),
    )
    assert_solved(result)
    a = np.asfortranarray([[1.0, 2], [3, 4], [5, 7]])
    fitted = raphson.least_squares(lambda x: a @ (x - ANSWER)[:, None], START, jac=lambda x: a)
    assert_solved(fitted)
    assert fitted.jac.tolist() == a.tolist()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("fun", np.zeros(2), r"fun returned shape \(2,\), but shape \(\)"),
        ("fun", None, "fun returned None"),
        ("fun", 1j, "fun returned values of type complex"),
        ("fun", "1", "fun returned values of type"),
        ("jac", np.zeros(3), r"jac returned shape \(3,\), but shape \(2,\)"),
        ("jac", np.zeros((1, 2)), r"jac returned shape \(1, 2\), but shape \(2,\)"),
        ("hess", np.zeros(4), r"hess returned shape \(4,\), but shape \(2, 2\)"),
        ("hess", scipy.sparse.eye(3), r"hess returned shape \(3, 3\), but shape \(2, 2\)"),
    ],
)
@pytest.mark.parametrize("at_start", [True, False])
def test_any_other_result_is_named(name, value, message, at_start):
    functions = {"fun": bowl} | EXACT
    right = functions[name]
    functions[name] = lambda x: value if at_start or x.tolist() != START else right(x)
    with pytest.raises(raphson.InputError, match=message):
        raphson.minimize(x0=START, **functions)


def test_residuals_that_change_their_number_are_named():
    with pytest.raises(ValueError, match=r"fun returned shape \(3,\), but shape \(2,\)"):
        raphson.least_squares(lambda x: np.ones(2 if x[0] == 0 else 3), START)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dia"])
def test_a_sparse_pattern_may_grow_and_shrink(form):
    def fun(x):
        return np.sum((x - [1, 2, 3]) ** 2) + (x[0] * x[1]) ** 2 + (x[1] * x[2]) ** 2

    def jac(x):
        a, b, c = x
        return 2 * (x - [1, 2, 3] + [a * b * b, b * (a * a + c * c), c * b * b])

    def dense(x):
        a, b, c = x
        rows = [[b * b, 2 * a * b, 0], [2 * a * b, a * a + c * c, 2 * b * c], [0, 2 * b * c, b * b]]
        return 2 * (np.eye(3) + rows)

    sizes = []

    def sparse(x):
        matrix = scipy.sparse.coo_array(dense(x))
        if len(sizes) == 2:  # Explicit zeros, which then go again.
            places = np.r_[matrix.row, 0, 2], np.r_[matrix.col, 2, 0]
            matrix = scipy.sparse.coo_array((np.r_[matrix.data, 0, 0], places))
        sizes.append(matrix.nnz)
        return matrix.asformat(form)

    expected = raphson.minimize(fun, np.zeros(3), jac=jac, hess=dense)
    result = raphson.minimize(fun, np.zeros(3), jac=jac, hess=sparse)
    assert sizes[:4] == [3, 7, 9, 7]
    assert result.success
    assert result.x == pytest.approx(expected.x, abs=1e-12)


def test_a_sparse_matrix_may_start_empty():
    result = raphson.minimize(
        lambda x: np.sum(x**4 / 4 - x),
        [0, 0],
        jac=lambda x: x**3 - 1,
        hess=lambda x: scipy.sparse.csr_array(np.diag(3 * x**2)),
    )
    assert solution(result) == pytest.approx([1, 1])


@pytest.mark.parametrize("kind", [LookupError, StopIteration, KeyboardInterrupt])
def test_an_exception_keeps_its_type_and_traceback_and_frees_the_solve(start_server, kind):
    server = start_server("--max-solves", 1, "--http", "127.0.0.1:0")

    def troubled(x):
        if x[0] > 0.5:
            raise kind("mine")
        return bowl(x)

    with pytest.raises(kind, match="mine") as caught:
        raphson.minimize(troubled, START, server=server.address)
    assert traceback.extract_tb(caught.tb)[-1].name == "troubled"
    server.await_log("the client is gone")
    eventually(lambda: server.metrics()["raphson_open_solves"] == 0)
    assert_solved(raphson.minimize(bowl, START, **EXACT, server=server.address))


def test_a_tolerance_of_zero_ends_at_the_limit_of_precision():
    result = raphson.minimize(bowl, START, **EXACT, tol=0)
    assert result.reason == ("precision_limit" if bowl_gradient(result.x).any() else "converged")
    assert result.x == pytest.approx(ANSWER, abs=1e-14)
    never_zero = raphson.root(lambda x: x * x - 2, 1, tol=0)
    assert never_zero.reason == "precision_limit"
    assert never_zero.x == pytest.approx([2**0.5], abs=1e-15)


def test_a_start_on_a_bound_leaves_it():
    result = raphson.least_squares(lambda x: x - 4, 0, bounds=(0, np.inf))
    assert result.success
    assert result.x == pytest.approx([4])


@pytest.mark.parametrize("x0", [0.1, 1, 7])
def test_no_evaluation_leaves_the_box(x0):
    def inside(x):
        assert 0 <= x[0] <= 1
        return x + 5

    assert solution(raphson.minimize(lambda x: inside(x) ** 2, x0, bounds=[(0, 1)])).tolist() == [0]
    assert solution(raphson.least_squares(inside, x0, bounds=(0, 1))).tolist() == [0]


def test_where_f_is_undefined_the_solver_backs_off_and_asks_no_derivative():
    def jac(x):
        assert x[0] > 0
        return 1 - 1 / x

    points = []

    def fun(x):
        points.append(x[0])
        return x[0] - np.log(x[0]) if x[0] > 0 else np.nan

    assert solution(raphson.minimize(fun, 30, jac=jac, hess=lambda x: x**-2)) == pytest.approx([1])
    assert min(points) <= 0
    assert raphson.minimize(fun, -1, jac=jac).reason == "bad_start"
    assert raphson.root(lambda x: x * np.nan, 1).reason == "bad_start"


def test_a_jacobian_that_is_nearly_right_still_gives_a_root():
    assert_solved(raphson.root(bowl_gradient, START, jac=lambda x: 1.05 * bowl_hessian(x)))
