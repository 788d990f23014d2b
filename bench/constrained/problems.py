"""Chooses and loads the problems, and makes their harder versions."""

import csv
import importlib
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from cutest.collection import _FOLDER, _flat
from cutest.groups import Groups
from numpy.typing import NDArray
from solvers.problem import Array

MOST_VARIABLES = 30
MOST_CONSTRAINTS = 40

# S2MPJ writes infinity as 1e20.
_LEAST_INFINITE = 1e19

Limits = tuple[Array, Array]
Rows = Callable[[Array], tuple[Array, Array]]  # c and its Jacobian.


@dataclass(frozen=True)
class Functions:
    objective: Callable[[Array], tuple[float, Array]]  # f and its gradient.
    rows: Rows


@dataclass(frozen=True)
class Problem:
    """Minimize f(x), with x within `bounds` and c(x) within `limits`."""

    x0: Array
    bounds: Limits
    limits: Limits
    quick: Functions  # For the solvers.
    original: Functions  # S2MPJ's own code, for the judge.
    hessian: Callable[[Array], Array]  # Of f.
    row_hessian: Callable[[Array, Array], Array]  # Of weights @ c.
    is_linear: NDArray[np.bool_]
    linear_part: tuple[Array, Array]  # A and b, where the linear rows of c are A x - b.

    @property
    def is_equality(self) -> NDArray[np.bool_]:
        return np.equal(*self.limits)


class _Constraints(Groups):
    def __init__(self, source: Any) -> None:
        super().__init__(source, source.congrps)
        self._quadratic = np.zeros_like(self._quadratic)  # That term is the objective's.
        self._row_weights = np.ones(self._m)

    def _evaluate(self, x: Array, outputs: int) -> tuple[Array, Array, list[Any]]:
        outer, jacobian, found = super()._evaluate(x, outputs)
        return outer * self._row_weights, jacobian, found

    def rows(self, x: Array) -> tuple[Array, Array]:
        (values, slopes, _), jacobian, _ = super()._evaluate(x, 2)
        return values, slopes[:, None] * jacobian

    def row_hessian(self, x: Array, weights: Array) -> Array:
        self._row_weights = weights
        return self.hessian(x)

    def is_linear(self) -> NDArray[np.bool_]:
        has_outer = np.isin(np.arange(self._m), [row for row, _, _ in self._outer])
        return np.asarray((self._weights.indptr[1:] == self._weights.indptr[:-1]) & ~has_outer)

    def linear_part(self) -> tuple[Array, Array]:
        return self._linear / self._scales[:, None], self._constants / self._scales


def names() -> list[str]:
    with (_FOLDER / "probinfo_python.csv").open() as file:
        table = [row for row in csv.DictReader(file) if row["ptype"] in ("l", "n")]
    return [
        row["problem_name"]
        for row in table
        if row["isfeasibility"] == "0"
        if int(row["dim"]) <= MOST_VARIABLES and int(row["mcon"]) <= MOST_CONSTRAINTS
    ]


def _limits(*sides: Any) -> Limits:
    lower, upper = (_flat(side).astype(float) for side in sides)
    lower[lower <= -_LEAST_INFINITE], upper[upper >= _LEAST_INFINITE] = -np.inf, np.inf
    return lower, upper


def _has_objective(source: Any) -> bool:
    return hasattr(source, "H") or len(getattr(source, "objgrps", ())) > 0


def _original(source: Any) -> Functions:
    def objective(x: Array) -> tuple[float, Array]:
        value, gradient = source.fgx(x) if _has_objective(source) else (0, np.zeros(x.size))
        return float(np.squeeze(value)), _flat(gradient)

    def rows(x: Array) -> tuple[Array, Array]:
        values, jacobian = source.cJx(x)
        return _flat(values), _flat(jacobian).reshape(-1, x.size)

    return Functions(objective, rows)


def _require_agreement(problem: Problem, source: Any) -> None:
    """Compares the quick sums with S2MPJ's at the start, wherever those are finite."""
    x, quick, original = problem.x0, problem.quick, problem.original
    weights = np.linspace(1, 2, problem.is_linear.size)
    hessians = np.array([_flat(each).reshape(x.size, -1) for each in source.cJHx(x)[2]])
    weighted = np.tensordot(weights, hessians, 1)
    pairs: list[tuple[Any, Any]] = [
        *zip(quick.objective(x), original.objective(x), strict=True),
        *zip(quick.rows(x), original.rows(x), strict=True),
        (problem.row_hessian(x, weights), (weighted + weighted.T) / 2),
    ]
    for ours, theirs in pairs:
        size = np.abs(theirs).max()
        if np.isfinite(size) and not np.allclose(ours, theirs, rtol=0, atol=1e-8 * max(1, size)):
            raise AssertionError(f"{source.name} is evaluated wrongly")


def load(name: str) -> Problem:
    if (folder := str(_FOLDER / "src")) not in sys.path:
        sys.path.append(folder)
    source = getattr(importlib.import_module(f"python_problems.{name}"), name)()
    objective, constraints = Groups(source, getattr(source, "objgrps", ())), _Constraints(source)
    bounds = _limits(source.xlower, source.xupper)
    problem = Problem(
        x0=np.clip(_flat(source.x0), *bounds),
        bounds=bounds,
        limits=_limits(source.clower, source.cupper),
        quick=Functions(objective.value_and_gradient, constraints.rows),
        original=_original(source),
        hessian=objective.hessian,
        row_hessian=constraints.row_hessian,
        is_linear=constraints.is_linear(),
        linear_part=constraints.linear_part(),
    )
    _require_agreement(problem, source)
    return problem


def from_random_start(problem: Problem, name: str, seed: int) -> Problem:
    """Each variable moves by up to half its size, or by up to a half if it starts at zero."""
    generator = np.random.default_rng([seed, zlib.crc32(name.encode())])
    sizes = np.where(problem.x0 == 0, 1, abs(problem.x0))
    moved = problem.x0 + sizes * generator.uniform(-0.5, 0.5, sizes.size)
    return replace(problem, x0=np.clip(moved, *problem.bounds))


def _with_row(problem: Problem, a: float, b: float, limits: tuple[float, float]) -> Problem | None:
    """Adds the row a t + b t^2, where t = 0 is the first equality. None if there is no equality."""
    if not problem.is_equality.any():
        return None
    k = int(np.argmax(problem.is_equality))
    level = problem.limits[0][k]

    def extended(functions: Functions) -> Functions:
        def rows(x: Array) -> tuple[Array, Array]:
            values, jacobian = functions.rows(x)
            t = values[k] - level
            slope = (a + 2 * b * t) * jacobian[k]
            return np.append(values, a * t + b * t**2), np.vstack([jacobian, slope])

        return replace(functions, rows=rows)

    def row_hessian(x: Array, weights: Array) -> Array:
        values, jacobian = problem.quick.rows(x)
        own, added = weights[:-1].copy(), weights[-1]
        own[k] += added * (a + 2 * b * (values[k] - level))
        outer = 2 * b * added * np.outer(jacobian[k], jacobian[k])
        return np.asarray(problem.row_hessian(x, own) + outer)

    matrix, constants = problem.linear_part
    return replace(
        problem,
        limits=(np.append(problem.limits[0], limits[0]), np.append(problem.limits[1], limits[1])),
        quick=extended(problem.quick),
        original=extended(problem.original),
        row_hessian=row_hessian,
        is_linear=np.append(problem.is_linear, False),
        linear_part=(np.pad(matrix, [(0, 1), (0, 0)]), np.append(constants, 0)),
    )


def with_dependent_equality(problem: Problem) -> Problem | None:
    """t - t^2 = 0. The solutions stay, but the Jacobian has no full rank anywhere."""
    return _with_row(problem, 1, -1, (0, 0))


def made_infeasible(problem: Problem) -> Problem | None:
    """t^2 <= -1."""
    return _with_row(problem, 0, 1, (-np.inf, -1))
