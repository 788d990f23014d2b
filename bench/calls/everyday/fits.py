"""Fits to noisy data, from starts that one could read off a plot."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from solvers.problem import Array

from calls.problems import Fit


@dataclass(frozen=True)
class _Curve:
    model: Callable[[Array, Array], Array]
    places: Array
    truth: list[float]
    start: list[float]
    noise: float

    def __call__(self, random: Generator) -> Fit:
        truth = np.array(self.truth, dtype=float)
        observed = random.normal(self.model(self.places, truth), self.noise)
        start = np.array(self.start, dtype=float)
        return Fit(start, lambda p: self.model(self.places, p) - observed, truth)


def _peaks(t: Array, p: Array) -> Array:
    """A background, then the height, center and width of each Gaussian."""
    heights, centers, widths = p[1:].reshape(-1, 3).T
    return np.asarray(p[0] + np.exp(-(((t[:, None] - centers) / widths) ** 2) / 2) @ heights)


def _spot(grid: Array, p: Array) -> Array:
    spread = ((grid[0] - p[1]) / p[3]) ** 2 + ((grid[1] - p[2]) / p[4]) ** 2
    return np.ravel(p[0] * np.exp(-spread / 2) + p[5])


def _circle(random: Generator) -> Fit:
    """The points cover a third of it."""
    points = 2 - 1j + 5 * np.exp(1j * random.uniform(0, 2.1, 40))
    points += random.normal(0, 0.05, 40) + 1j * random.normal(0, 0.05, 40)
    start = np.array([points.real.mean(), points.imag.mean(), 1])
    return Fit(start, lambda p: abs(points - complex(p[0], p[1])) - p[2], np.array([2.0, -1, 5]))


def _trilateration(random: Generator) -> Fit:
    beacons, truth = random.uniform(0, 100, (8, 3)), np.array([70.0, 25, 40])
    ranges = random.normal(np.linalg.norm(beacons - truth, axis=1), 0.5)
    return Fit(beacons.mean(axis=0), lambda p: np.linalg.norm(beacons - p, axis=1) - ranges, truth)


# fmt: off
ALL: dict[str, Callable[[Generator], Fit]] = {
    "decay": _Curve(
        lambda t, p: p[0] * np.exp(-p[1] * t) + p[2],
        np.linspace(0, 4, 50), [2.5, 1.3, 0.5], [1, 1, 1], 0.1,
    ),
    "two-decays": _Curve(
        lambda t, p: p[0] * np.exp(-t / p[1]) + p[2] * np.exp(-t / p[3]),
        np.linspace(0, 60, 120), [800, 2.5, 200, 18], [500, 1, 500, 10], 5,
    ),
    "peak": _Curve(_peaks, np.linspace(0, 10, 100), [1, 8, 4.6, 0.7], [0, 6, 5, 1], 0.2),
    "four-peaks": _Curve(
        _peaks, np.linspace(0, 100, 400),
        [2, 30, 20, 3, 18, 41, 4, 25, 52, 3.5, 10, 78, 6],
        [0, 25, 22, 5, 20, 39, 5, 20, 54, 5, 10, 75, 5], 0.5,
    ),
    "lorentzian": _Curve(
        lambda t, p: p[0] / (1 + ((t - p[1]) / p[2]) ** 2) + p[3] + p[4] * t,
        np.linspace(500, 540, 160), [1200, 520.7, 1.8, 300, -0.2], [1000, 520, 3, 200, 0], 15,
    ),
    "spot": _Curve(
        _spot, np.mgrid[0.0:20, 0.0:20], [150, 9.3, 11.2, 2.1, 3, 12], [100, 10, 10, 2, 2, 0], 3,
    ),
    "growth": _Curve(
        lambda t, p: p[0] / (1 + np.exp(-p[1] * (t - p[2]))),
        np.linspace(0, 60, 60), [5000, 0.22, 33], [4000, 0.1, 25], 60,
    ),
    "dose-response": _Curve(
        lambda t, p: p[0] + (p[1] - p[0]) / (1 + 10 ** (p[3] * (p[2] - t))),
        np.linspace(-9, -4, 24), [4, 97, -6.8, 1.4], [0, 100, -6, 1], 3,
    ),
    "michaelis-menten": _Curve(
        lambda t, p: p[0] * t / (p[1] + t),
        np.geomspace(0.02, 2, 14), [210, 0.07], [100, 0.5], 8,
    ),
    "damped-sine": _Curve(
        lambda t, p: p[0] * np.exp(-p[1] * t) * np.sin(p[2] * t + p[3]) + p[4],
        np.linspace(0, 10, 200), [3, 0.3, 4.2, 0.6, 0.2], [2, 0.1, 4, 0, 0], 0.1,
    ),
    "power-law": _Curve(
        lambda t, p: p[0] * t ** p[1], np.geomspace(1, 1000, 40), [3.2, 0.74], [1, 1], 4,
    ),
    "arrhenius": _Curve(
        lambda t, p: p[0] * np.exp(-p[1] / (8.314 * t)),
        np.linspace(300, 400, 20), [2e7, 5e4], [1e6, 4e4], 0.05,
    ),
    "oral-dose": _Curve(
        lambda t, p: p[0] * (np.exp(-p[1] * t) - np.exp(-p[2] * t)),
        np.geomspace(0.25, 24, 14), [12, 0.09, 1.5], [10, 0.2, 1], 0.3,
    ),
    "circle": _circle,
    "trilateration": _trilateration,
}
# fmt: on
