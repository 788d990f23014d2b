"""GALAHAD's TRU, ARC, TRB and NLS. `direct` factorizes, and the default iterates."""

import importlib
import os
from typing import Any

import numpy as np

from solvers.meter import Meter
from solvers.problem import Array
from solvers.triangle import Triangle


def _prepare(name: str, direct: bool, is_sparse: bool) -> tuple[Any, dict[str, Any]]:
    if direct and is_sparse:  # Its sparse factorization asks for these.
        os.environ |= {"OMP_CANCELLATION": "TRUE", "OMP_PROC_BIND": "TRUE"}
    package = importlib.import_module(f"galahad.{name}")
    options = package.initialize()
    tests = [key for key in options if key.endswith(("_absolute", "_relative"))]
    options |= dict.fromkeys(tests, 0.0) | {"maxit": 10**6, "subproblem_direct": direct}
    options["alive_unit"] = 0  # Or it would keep a file in the current folder.
    if direct:
        options["norm"] = -1  # The Euclidean, which takes fewer steps here than the default.
    if not is_sparse:
        subproblem = options.get("trs_options") or options["rqs_options"]
        subproblem |= {"symmetric_linear_solver": "sytr ", "definite_linear_solver": "potr "}
    return package, options


def minimize(meter: Meter, name: str, direct: bool = True) -> Array:
    problem, hessian = meter.problem, Triangle(meter)
    package, options = _prepare(name, direct, hessian.is_sparse)
    n = problem.x0.size
    meter.start_clock()
    if hessian.is_sparse or problem.bounds:  # TRB makes no headway with a "dense" Hessian.
        package.load(n, "coordinate", hessian.size, hessian.rows, hessian.columns, None, options)
    else:
        package.load(n, "dense", hessian.size, None, None, None, options)
    functions = meter.value, meter.gradient, hessian.values
    x, *_ = package.solve(n, hessian.size, *(problem.bounds or ()), problem.x0.copy(), *functions)
    return np.asarray(x)


def least_squares(meter: Meter) -> Array:
    package, options = _prepare("nls", direct=True, is_sparse=False)
    options["jacobian_available"] = 2  # As a matrix.
    x0 = meter.problem.x0
    n, m = x0.size, meter.problem.values(x0).size
    absent = "absent", 0, None, None, None
    package.load(n, m, "dense", m * n, None, None, None, *absent, *absent, np.ones(m), options)
    jacobian = m * n, lambda x: meter.jacobian(x).ravel()
    unused = 0, lambda *_: np.empty(0)
    x, *_ = package.solve(n, m, x0.copy(), meter.values, *jacobian, *unused, *unused)
    return np.asarray(x)
