"""Square systems of equations."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from solvers.problem import Array

from calls.problems import System


def _radiation(_: Generator) -> System:
    """Chandrasekhar's integral equation, by the midpoint rule."""
    nodes = (np.arange(100) + 0.5) / 100
    kernel = 0.9 / 200 * nodes[:, None] / (nodes[:, None] + nodes)
    return System(np.ones(100), lambda h: h - 1 / (1 - kernel @ h))


def _bratu(_: Generator) -> System:
    """An elliptic equation on a square."""

    def evaluate(x: Array) -> Array:
        u = np.pad(x.reshape(12, 12), 1)
        around = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2]
        return np.asarray(13**2 * (around.ravel() - 4 * x) + 5 * np.exp(x))

    return System(np.zeros(144), evaluate)


def _double_layer(_: Generator) -> System:
    """The Poisson-Boltzmann equation beside a charged wall."""
    return System(np.zeros(40), lambda u: np.diff(u, 2, prepend=4, append=0) - np.sinh(u) / 64)


def _mean_field(random: Generator) -> System:
    """The fixed point of 150 coupled spins."""
    couplings = random.normal(0.004, 0.025, (150, 150))
    couplings, fields = (couplings + couplings.T) / 2**0.5, random.normal(0.1, 0.4, 150)
    return System(np.zeros(150), lambda m: m - np.tanh(couplings @ m + fields))


def _prices(random: Generator) -> System:
    """Eight firms set prices against logit demand."""
    qualities, costs = random.normal(3, 1, 8), random.uniform(1, 2, 8)

    def evaluate(prices: Array) -> Array:
        appeal = np.exp(qualities - 1.2 * prices)
        return np.asarray(1.2 * (prices - costs) * (1 - appeal / (1 + appeal.sum())) - 1)

    return System(1.2 * costs, evaluate)


def _exchange(random: Generator) -> System:
    """Excess demand in an economy of seven goods, by the logarithms of six prices."""
    tastes, holdings = random.uniform(0.1, 1, (5, 7)), random.exponential(2, (5, 7))
    elasticities = random.uniform(0.5, 2, (5, 1))

    def evaluate(logs: Array) -> Array:
        prices = np.exp(np.r_[0, logs])
        wishes = tastes * prices**-elasticities
        demand = (holdings @ prices / (wishes @ prices)) @ wishes
        return np.asarray(demand - holdings.sum(axis=0))[1:]

    return System(np.zeros(6), evaluate)


def _chemistry(random: Generator) -> System:
    """Mass balances of five species and eight complexes, by the free amounts' logarithms."""
    recipes = np.vstack([np.eye(5), random.multinomial(3, np.full(5, 0.2), 8)])
    constants, totals = np.r_[np.ones(5), 10 ** random.uniform(0, 3, 8)], random.uniform(0.1, 1, 5)
    return System(np.log(totals), lambda x: constants * np.exp(recipes @ x) @ recipes / totals - 1)


def _arm(random: Generator) -> System:
    """The joint angles that give a planar arm's hand its place and direction."""

    def pose(angles: Array) -> Array:
        turns, links = np.cumsum(angles), np.array([1, 0.8, 0.4])
        return np.array([links @ np.cos(turns), links @ np.sin(turns), turns[-1]])

    wanted = pose(random.uniform(0.4, 1.4, 3))
    return System(np.full(3, 0.3), lambda angles: pose(angles) - wanted)


def _power_flow(random: Generator) -> System:
    """The voltages of 14 loads on a meshed grid, from a flat start."""
    links = np.triu(np.eye(15, k=1) + (random.random((15, 15)) < 0.12), 1) > 0
    lines = links / (
        random.uniform(0.01, 0.05, (15, 15)) + 1j * random.uniform(0.05, 0.2, (15, 15))
    )
    lines += lines.T
    admittance = np.diag(lines.sum(axis=1)) - lines
    loads = random.uniform(0.02, 0.12, 14) * (1 + 0.3j)

    def evaluate(x: Array) -> Array:
        voltages = np.r_[1.05, x[:14] * np.exp(1j * x[14:])]
        mismatch = (voltages * np.conj(admittance @ voltages))[1:] + loads
        return np.concatenate([mismatch.real, mismatch.imag])

    return System(np.r_[np.ones(14), np.zeros(14)], evaluate)


def _kinetics_step(_: Generator) -> System:
    """An implicit Euler step of Robertson's stiff reactions."""
    before = np.array([0.98, 3e-5, 0.02])

    def evaluate(y: Array) -> Array:
        first, second = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return np.asarray(y - before - np.array([-first, first - second, second]))

    return System(before, evaluate)


def _brusselator_step(_: Generator) -> System:
    """An implicit Euler step of reaction and diffusion on a line."""
    before = np.r_[1 + np.sin(2 * np.pi * np.arange(1, 31) / 31), np.full(30, 3)]

    def evaluate(y: Array) -> Array:
        u, v = y[:30], y[30:]
        by_u = 1 + u**2 * v - 4 * u + 19 * np.diff(u, 2, prepend=1, append=1)
        by_v = 3 * u - u**2 * v + 19 * np.diff(v, 2, prepend=3, append=3)
        return np.asarray(y - before - 0.1 * np.r_[by_u, by_v])

    return System(before, evaluate)


def _diode(_: Generator) -> System:
    """The two node voltages of a circuit with a diode. Currents are in milliamperes."""

    def evaluate(v: Array) -> Array:
        current = 1e-9 * np.expm1((v[0] - v[1]) / 0.04)
        return np.array([5 - v[0] - current, current - v[1] / 2.2])

    return System(np.array([3.0, 2.2]), evaluate)


ALL: dict[str, Callable[[Generator], System]] = {
    "radiation": _radiation,
    "bratu": _bratu,
    "double-layer": _double_layer,
    "mean-field": _mean_field,
    "prices": _prices,
    "exchange": _exchange,
    "chemistry": _chemistry,
    "arm": _arm,
    "power-flow": _power_flow,
    "kinetics-step": _kinetics_step,
    "brusselator-step": _brusselator_step,
    "diode": _diode,
}
