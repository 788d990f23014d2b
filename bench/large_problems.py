"""Dense and sparse objectives, vectorized in NumPy, for timing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.special import expit
from solvers.problem import Array, Objective


def _gram(a: Array, weights: Array) -> Array:
    scaled = a * np.sqrt(weights)[:, None]
    return scaled.T @ scaled


def logistic(n: int) -> Objective:
    """Ridge-penalized logistic regression on 2n rows, whose features' sizes span two decades."""
    generator = np.random.default_rng(1)
    a = generator.normal(size=(2 * n, n)) * np.logspace(0, -2, n)
    a *= np.sign(a @ generator.normal(size=n) + generator.logistic(size=2 * n))[:, None]

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        margins = a @ x
        return np.logaddexp(0, -margins).sum() + x @ x / 2, x - expit(-margins) @ a

    def hessian(x: Array) -> Array:
        chance = expit(a @ x)
        return _gram(a, chance * (1 - chance)) + np.eye(n)

    return Objective(np.zeros(n), value_and_gradient, hessian)


def trigonometric(n: int) -> Objective:
    """Problem 26 of More, Garbow and Hillstrom, from the start of the registry's version."""
    i: Array = np.arange(1.0, n + 1)

    def parts(x: Array) -> tuple[Array, Array, Array]:
        sin, cos = np.sin(x), np.cos(x)
        versine = 2 * np.sin(x / 2) ** 2
        return versine.sum() + i * versine - sin, sin, i * sin - cos

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        r, sin, own = parts(x)
        return float(r @ r), 2 * (r.sum() * sin + r * own)

    def hessian(x: Array) -> Array:
        r, sin, own = parts(x)
        half = np.outer(sin, n * sin + 2 * own)
        diagonal = own**2 + r.sum() * np.cos(x) + r * (i * np.cos(x) + sin)
        return np.asarray(half + half.T + np.diag(2 * diagonal))

    return Objective(np.full(n, 0.2), value_and_gradient, hessian)


def underdetermined(n: int) -> Objective:
    """The sum of cosh(A x - b) - 1 over n / 2 rows, so H has half its rank everywhere."""
    generator = np.random.default_rng(2)
    a = generator.normal(size=(n // 2, n)) * np.logspace(0, -2, n) / 10
    b = generator.normal(size=n // 2) * 2

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        r = a @ x - b
        return 2 * (np.sinh(r / 2) ** 2).sum(), np.sinh(r) @ a

    return Objective(np.zeros(n), value_and_gradient, lambda x: _gram(a, np.cosh(a @ x - b)))


def _symmetric(n: int, rows: Any, columns: Any) -> Callable[[Array, Array], Any]:
    """Makes matrices from their diagonal, and the values at these places below it."""
    order = np.arange(n + len(rows)) + 1
    below = scipy.sparse.csr_array((order[n:], (rows, columns)), shape=(n, n))
    pattern = (below + below.T + scipy.sparse.diags_array(order[:n], dtype=int)).tocsr()
    pattern.sort_indices()
    places = pattern.data - 1
    return lambda diagonal, rest: scipy.sparse.csr_array(
        (np.concatenate([diagonal, rest])[places], pattern.indices, pattern.indptr), shape=(n, n)
    )


def broyden_tridiagonal(n: int) -> Objective:
    """CUTEst's BROYDN3DLS, whose Hessian has five diagonals."""
    k = np.arange(n)
    make = _symmetric(n, np.concatenate([k[1:], k[2:]]), np.concatenate([k[:-1], k[:-2]]))

    def residuals(x: Array) -> Array:
        return (3 - 2 * x) * x + 1 - np.convolve(x, [2, 0, 1], "same")

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        r = residuals(x)
        return float(r @ r), 2 * ((3 - 4 * x) * r - np.convolve(r, [1, 0, 2], "same"))

    def hessian(x: Array) -> Any:
        own = 3 - 4 * x
        diagonal = own**2 - 4 * residuals(x) + 4 * (k > 0) + (k < n - 1)
        return make(
            2 * diagonal, np.concatenate([-4 * own[:-1] - 2 * own[1:], np.full(n - 2, 4.0)])
        )

    return Objective(np.full(n, -1.0), value_and_gradient, hessian)


def liarwhd(n: int) -> Objective:
    """CUTEst's LIARWHD, in which every variable meets the first."""
    make = _symmetric(n, np.arange(1, n), np.zeros(n - 1, dtype=int))

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        r = x * x - x[0]
        gradient = 16 * r * x + 2 * (x - 1)
        gradient[0] -= 8 * r.sum()
        return 4 * r @ r + (x - 1) @ (x - 1), gradient

    def hessian(x: Array) -> Any:
        diagonal = 48 * x * x - 16 * x[0] + 2
        diagonal[0] += 8 * n - 32 * x[0]
        return make(diagonal, -16 * x[1:])

    return Objective(np.full(n, 4.0), value_and_gradient, hessian)


def combustion(n: int) -> Objective:
    """The energy of Bratu's equation with lambda = 6, by five points, on a square of about n."""
    side = math.isqrt(n)
    line = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    laplacian: Any = scipy.sparse.kronsum(line, line, format="csr")
    laplacian.eliminate_zeros()
    below = scipy.sparse.tril(laplacian, -1, format="coo")
    make, source = _symmetric(side**2, below.row, below.col), 6 / (side + 1) ** 2

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        pull, heat = laplacian @ x, source * np.exp(x)
        return x @ pull / 2 - heat.sum(), pull - heat

    return Objective(
        np.zeros(side**2), value_and_gradient, lambda x: make(4 - source * np.exp(x), below.data)
    )
