"""Who runs on what. Raphson is first in each list."""

from functools import partial

from solvers import with_ceres, with_galahad, with_ipopt, with_raphson, with_scipy
from solvers.meter import Solver

UNCONSTRAINED: dict[str, Solver] = {
    "Raphson": with_raphson.minimize,
    "trust-exact": with_scipy.trust_exact,
    "trust-krylov": with_scipy.trust_krylov,
    "TRU": partial(with_galahad.minimize, name="tru"),
    "ARC": partial(with_galahad.minimize, name="arc"),
    "Ipopt": with_ipopt.minimize,
}

DENSE: dict[str, Solver] = UNCONSTRAINED | {
    "TRU, iterative": partial(with_galahad.minimize, name="tru", direct=False),
    "ARC, iterative": partial(with_galahad.minimize, name="arc", direct=False),
}

SPARSE = {name: solver for name, solver in DENSE.items() if name != "trust-exact"}

BOUNDED: dict[str, Solver] = {
    "Raphson": with_raphson.minimize,
    "TRB": partial(with_galahad.minimize, name="trb"),
    "TRB, iterative": partial(with_galahad.minimize, name="trb", direct=False),
    "Ipopt": with_ipopt.minimize,
}

EQUATIONS: dict[str, Solver] = {
    "Raphson": with_raphson.least_squares,
    "SciPy trf": partial(with_scipy.least_squares, method="trf"),
    "SciPy lm": partial(with_scipy.least_squares, method="lm"),
    "NLS": with_galahad.least_squares,
    "Ceres": with_ceres.least_squares,
}
