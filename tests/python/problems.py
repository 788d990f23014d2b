"""Functions at module level, which other processes can import."""

import math
import os

import numpy as np

START = [0.0, 2.0]
ANSWER = [math.log(3)] * 2


def bowl(x):
    return np.exp(x[0]) - 3 * x[0] + 2 * (x[1] - x[0]) ** 2


def bowl_gradient(x):
    return np.array([np.exp(x[0]) - 3 - 4 * (x[1] - x[0]), 4 * (x[1] - x[0])])


def bowl_hessian(x):
    return np.array([[np.exp(x[0]) + 4, -4], [-4, 4]])


EXACT = {"jac": bowl_gradient, "hess": bowl_hessian}


def solution(result):
    """The x of a result, which must have converged."""
    assert result.reason == "converged", result.message
    return result.x


def bowl_that_signs(x, folder):
    """Leaves the id of each process that it runs in."""
    (folder / str(os.getpid())).touch()
    return bowl(x)


def tilted_wells(x):
    """Four minima near (+-1, +-1), all of different depth. It fails far out."""
    if abs(x[0]) > 50:
        raise OverflowError("too far")
    return np.sum((x**2 - 1) ** 2) + 0.1 * x[0] + 0.2 * x[1]
