"""Ceres, through ceres_bridge.cc."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, c_bool, c_double
from typing import Any

import numpy as np
from measure import PROGRAM
from numpy.ctypeslib import as_array, as_ctypes

from solvers.meter import Meter
from solvers.problem import Array


def bridge() -> ctypes.CDLL:
    return ctypes.CDLL(str(PROGRAM.parent / "bench" / "libceres_bridge.so"))


def least_squares(meter: Meter) -> Array:
    x: Array = meter.problem.x0.copy()
    n, m = x.size, meter.problem.values(x).size

    def evaluate(at: Any, values: Any, jacobian: Any) -> bool:
        as_array(values, (m,))[:] = meter.values(as_array(at, (n,)))
        if jacobian:
            as_array(jacobian, (m, n))[:] = meter.jacobian(as_array(at, (n,)))
        return bool(np.isfinite(as_array(values, (m,))).all())

    callback = CFUNCTYPE(c_bool, *[POINTER(c_double)] * 3)(evaluate)
    bridge().SolveByCallbacks(m, n, callback, as_ctypes(x))
    return x
