"""Raphson and its peers. Each stops by its own test, and says how it ended."""

import ctypes
import importlib.metadata
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_bool, c_double, c_int, c_void_p
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import raphson
import scipy.optimize
from numpy.ctypeslib import as_array, as_ctypes
from numpy.typing import NDArray
from solvers.problem import Array

from constrained.meter import Meter

MOST_ITERATIONS = 3000  # Ipopt's default.

# On the clock. The meter's limit comes first, unless a solver hangs or crawls by itself.
MOST_SECONDS = 15

SUCCESS, INFEASIBLE = "converged", "infeasible"


@dataclass(frozen=True)
class Ending:
    x: Array | None
    status: str  # SUCCESS, INFEASIBLE, or the solver's own words.


def _constraint(meter: Meter, rows: NDArray[np.bool_], has_hessians: bool) -> Any:
    lower, upper = (side[rows] for side in meter.problem.limits)
    if meter.problem.is_linear[rows].all():
        matrix, constants = (part[rows] for part in meter.problem.linear_part)
        return scipy.optimize.LinearConstraint(matrix, lower + constants, upper + constants)

    def hessian(x: Array, own: Array) -> Array:
        weights = np.zeros(rows.size)
        weights[rows] = own
        return meter.row_hessian(x, weights)

    derivatives: Any = {"jac": lambda x: meter.jacobian(x)[rows]}
    if has_hessians:
        derivatives["hess"] = hessian
    return scipy.optimize.NonlinearConstraint(
        lambda x: meter.values(x)[rows], lower, upper, **derivatives
    )


def _arguments(meter: Meter, has_hessians: bool) -> dict[str, Any]:
    """For `minimize`. SciPy wants the equalities apart from the inequalities."""
    problem = meter.problem
    is_inequality = np.isfinite(problem.limits).any(axis=0) & ~problem.is_equality
    groups = [
        kind & form
        for kind in (problem.is_equality, is_inequality)
        for form in (problem.is_linear, ~problem.is_linear)
    ]

    def stop_if_late(intermediate_result: Any) -> None:
        if meter.is_late:
            raise StopIteration

    has_bounds = np.isfinite(problem.bounds).any()
    return {
        "fun": meter.value,
        "x0": problem.x0.copy(),
        "jac": meter.gradient,
        "hess": meter.hessian if has_hessians else None,
        "bounds": scipy.optimize.Bounds(*problem.bounds) if has_bounds else None,
        "constraints": [_constraint(meter, rows, has_hessians) for rows in groups if rows.any()],
        "callback": stop_if_late,
    }


def with_raphson(meter: Meter, has_hessians: bool) -> Ending:
    options = {"maxiter": MOST_ITERATIONS, "time_limit": MOST_SECONDS}
    with raphson.Client(reconnect=0) as client:
        result = raphson.minimize(**_arguments(meter, has_hessians), options=options, server=client)
    return Ending(result.x, result.reason)


def _with_scipy(arguments: dict[str, Any], method: Any, **tolerances: float) -> Ending:
    options: Any = {"maxiter": MOST_ITERATIONS, **tolerances}
    result = scipy.optimize.minimize(**arguments, method=method, options=options)
    return Ending(result.x, SUCCESS if result.success else result.message)


def slsqp(meter: Meter) -> Ending:
    return _with_scipy(_arguments(meter, has_hessians=False), "SLSQP", ftol=1e-10)


def trust_constr(meter: Meter) -> Ending:
    """It is held strictly within the bounds, since a NaN outside them makes it hang.

    Its default tolerances would stop it while its barrier is still felt.
    """
    arguments = _arguments(meter, has_hessians=True)
    if arguments["bounds"]:
        x0, (lower, upper) = meter.problem.x0, meter.problem.bounds
        margin = np.minimum(abs(x0).clip(1), upper - lower) / 100
        arguments["x0"] = x0.clip(lower + margin, upper - margin)
        arguments["bounds"] = scipy.optimize.Bounds(lower, upper, lower < upper)
    return _with_scipy(arguments, "trust-constr", gtol=1e-12, xtol=1e-12, barrier_tol=1e-10)


_DOUBLES, _INTS = POINTER(c_double), POINTER(c_int)
_SPARSE_OUTPUT = c_int, _INTS, _INTS, _DOUBLES  # The number of entries, their places and values.
_IPOPT_STATUS = {0: SUCCESS, 1: SUCCESS, 6: SUCCESS, 2: INFEASIBLE}


def _ipopt_callback(
    meter: Meter, types: tuple[Any, ...], evaluate: Callable[..., Any], places: Any = None
) -> Any:
    """`evaluate` takes x and the arguments of `types`, whose last is where the result goes.

    A matrix is asked for once without that, for its rows and columns.
    """

    def call(n: int, at: Any, _is_new: bool, *rest: Any) -> bool:
        *given, out, _user_data = rest
        if not out:
            for indices, target in zip(places, given[-2:], strict=True):
                as_array(target, indices.shape)[:] = indices
            return True
        try:
            found = np.ravel(np.nan if meter.is_late else evaluate(as_array(at, (n,)), *given))
        except (ArithmeticError, ValueError):
            return False
        as_array(out, found.shape)[:] = found
        return bool(np.isfinite(found).all())

    return CFUNCTYPE(c_bool, c_int, _DOUBLES, c_bool, *types, c_void_p)(call)


def ipopt(meter: Meter) -> Ending:
    """With MUMPS, as CasADi ships it. Its tolerances on the violation are within the judge's."""
    problem, x = meter.problem, meter.problem.x0.copy()
    m, triangle = problem.is_linear.size, np.tril_indices(x.size)
    every_place = np.indices((m, x.size)).reshape(2, -1)

    def lagrangian(x: Array, weight: float, _m: int, weights: Any, *_: Any) -> Any:
        of_rows = meter.row_hessian(x, as_array(weights, (m,)))
        return (of_rows + weight * meter.hessian(x) if weight else of_rows)[triangle]

    wrap = partial(_ipopt_callback, meter)
    callbacks = (
        wrap((_DOUBLES,), meter.value),
        wrap((c_int, _DOUBLES), lambda x, _: meter.values(x)),
        wrap((_DOUBLES,), meter.gradient),
        wrap((c_int, *_SPARSE_OUTPUT), lambda x, *_: meter.jacobian(x), every_place),
        wrap((c_double, c_int, _DOUBLES, c_bool, *_SPARSE_OUTPUT), lagrangian, triangle),
    )
    casadi = importlib.metadata.distribution("casadi")
    library = ctypes.CDLL(str(casadi.locate_file("casadi/libipopt.so.3")))
    create = library.CreateIpoptProblem
    create.restype = c_void_p
    sizes = x.size, *map(as_ctypes, problem.bounds), m, *map(as_ctypes, problem.limits)
    handle = c_void_p(create(*sizes, m * x.size, triangle[0].size, 0, *callbacks))
    library.AddIpoptIntOption(handle, b"print_level", 0)
    library.AddIpoptNumOption(handle, b"constr_viol_tol", c_double(1e-7))
    library.AddIpoptNumOption(handle, b"acceptable_constr_viol_tol", c_double(5e-7))
    code = library.IpoptSolve(handle, as_ctypes(x), *[None] * 6)
    return Ending(x, _IPOPT_STATUS.get(code, f"code {code}"))


Solver = Callable[[Meter], Ending]

PEERS: dict[str, Solver] = {"Ipopt": ipopt, "SLSQP": slsqp, "trust-constr": trust_constr}
