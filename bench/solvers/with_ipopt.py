"""Ipopt with MUMPS, as CasADi ships it, through its C interface."""

import ctypes
import importlib.metadata
from ctypes import CFUNCTYPE, POINTER, c_bool, c_double, c_int, c_void_p
from typing import Any

import numpy as np
from numpy.ctypeslib import as_array, as_ctypes

from solvers.meter import Meter
from solvers.problem import Array
from solvers.triangle import Triangle

_DOUBLES, _INTS = POINTER(c_double), POINTER(c_int)
_Function = CFUNCTYPE(c_bool, c_int, _DOUBLES, c_bool, _DOUBLES, c_void_p)
_Hessian = CFUNCTYPE(
    c_bool, c_int, _DOUBLES, c_bool, c_double, c_int, _DOUBLES, c_bool, c_int, _INTS, _INTS,
    _DOUBLES, c_void_p,
)  # fmt: skip


def minimize(meter: Meter) -> Array:
    path = importlib.metadata.distribution("casadi").locate_file("casadi/libipopt.so.3")
    ipopt = ctypes.CDLL(str(path))
    ipopt.CreateIpoptProblem.restype = c_void_p
    x, triangle = meter.problem.x0.copy(), Triangle(meter)
    lower, upper = meter.problem.bounds or (np.full(x.size, -np.inf), np.full(x.size, np.inf))

    def value(n: int, at: Any, _: bool, out: Any, __: Any) -> bool:
        out[0] = meter.value(as_array(at, (n,)))
        return bool(np.isfinite(out[0]))

    def gradient(n: int, at: Any, _: bool, out: Any, __: Any) -> bool:
        as_array(out, (n,))[:] = meter.gradient(as_array(at, (n,)))
        return True

    def hessian(n: int, at: Any, _: bool, weight: float, *rest: Any) -> bool:
        size, rows, columns, out = rest[3:7]
        if out:
            np.multiply(weight, triangle.values(as_array(at, (n,))), as_array(out, (size,)))
        else:
            as_array(rows, (size,))[:] = triangle.rows
            as_array(columns, (size,))[:] = triangle.columns
        return True

    no_constraints = CFUNCTYPE(c_bool)(lambda: True)
    functions = (
        _Function(value),
        no_constraints,
        _Function(gradient),
        no_constraints,
        _Hessian(hessian),
    )
    meter.start_clock()
    problem = c_void_p(
        ipopt.CreateIpoptProblem(
            x.size, as_ctypes(lower), as_ctypes(upper), 0, None, None, 0, triangle.size, 0,
            *functions,
        )
    )  # fmt: skip
    for name, count in (b"print_level", 0), (b"acceptable_iter", 0):
        ipopt.AddIpoptIntOption(problem, name, count)
    for name, number in (b"tol", 1e-20), (b"bound_relax_factor", 0):
        ipopt.AddIpoptNumOption(problem, name, c_double(number))
    ipopt.IpoptSolve(problem, as_ctypes(x), None, None, None, None, None, None)
    return np.asarray(x)
