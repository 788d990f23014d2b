"""Minimizations over factors, positions, pixels and plans."""

import itertools

import numpy as np
from numpy.random import Generator
from scipy.optimize import Bounds
from scipy.sparse.csgraph import shortest_path
from solvers.problem import Array

from calls.problems import Evaluation, Minimization


def _factor_misfit(x: Array, table: Array, seen: Array | float, ridge: float) -> Evaluation:
    """For two factors of rank 3."""
    left, right = np.split(x.reshape(-1, 3), [len(table)])
    misfit = seen * (left @ right.T - table)
    gradient = np.vstack([misfit @ right, misfit.T @ left]).ravel()
    return float(np.sum(misfit**2) + ridge * (x @ x)) / 2, gradient + ridge * x


def completion(random: Generator) -> Minimization:
    table = random.normal(size=(60, 3)) @ random.normal(size=(3, 40))
    table += random.normal(0, 0.1, table.shape)
    seen = (random.random(table.shape) < 0.35).astype(np.float64)
    return Minimization(random.normal(0, 0.1, 300), lambda x: _factor_misfit(x, table, seen, 0.5))


def nonnegative_factors(random: Generator) -> Minimization:
    table = random.exponential(size=(20, 3)) @ random.exponential(size=(3, 15))
    table = abs(table + random.normal(0, 0.2, table.shape))
    start = random.uniform(0.5, 1.5, 105)
    return Minimization(start, lambda x: _factor_misfit(x, table, 1, 0), Bounds(0, np.inf))


def _pairs(x: Array, dimensions: int) -> tuple[Array, Array]:
    """The points' differences and distances. A point's distance from itself is given as 1."""
    points = x.reshape(-1, dimensions)
    gaps = points[:, None] - points
    return gaps, np.sqrt(np.sum(gaps**2, axis=2) + np.eye(len(points)))


def cluster(random: Generator) -> Minimization:
    """Eighteen Lennard-Jones atoms, from a shaken lattice."""
    lattice = 1.15 * np.array(list(itertools.product(range(3), range(3), range(2))))

    def evaluate(x: Array) -> Evaluation:
        gaps, distances = _pairs(x, 3)
        sixth = distances**-6
        forces = (24 * sixth - 48 * sixth**2) / distances**2
        return 2 * np.sum(sixth**2 - sixth), np.einsum("ij,ijk->ik", forces, gaps).ravel()

    return Minimization(lattice.ravel() + random.normal(0, 0.08, 54), evaluate)


def layout(random: Generator) -> Minimization:
    """The stress of a drawing of a ring of 15 nodes with a few chords."""
    edges = np.roll(np.eye(15), 1, axis=1) + (random.random((15, 15)) < 0.03)
    wanted = shortest_path(edges, directed=False, unweighted=True) + np.eye(15)

    def evaluate(x: Array) -> Evaluation:
        gaps, distances = _pairs(x, 2)
        strains = distances / wanted - 1
        forces = 2 * strains / wanted / distances
        return np.sum(strains**2) / 2, np.einsum("ij,ijk->ik", forces, gaps).ravel()

    return Minimization(random.normal(size=30), evaluate)


def denoising(random: Generator) -> Minimization:
    """An image of a disc, with a smoothed total variation."""
    down, across = np.mgrid[-1:1:24j, -1:1:24j]
    observed = (down**2 + across**2 < 0.4) + random.normal(0, 0.2, (24, 24))

    def evaluate(x: Array) -> Evaluation:
        image = x.reshape(24, 24)
        gradient = image - observed
        value = np.sum(gradient**2) / 2
        for axis in 0, 1:
            jumps = np.diff(image, axis=axis)
            lengths = np.sqrt(jumps**2 + 1e-3)
            value += 0.15 * lengths.sum()
            gradient -= 0.15 * np.diff(jumps / lengths, axis=axis, prepend=0, append=0)
        return value, gradient.ravel()

    return Minimization(observed.ravel(), evaluate)


def control(random: Generator) -> Minimization:
    """A cart follows a path as well as its limited force allows."""
    times = np.arange(80) / 10
    response = np.maximum(times[:, None] - times, 0) / 10
    path = np.sin(times + random.uniform(0, 1)) + (times > 4)

    def evaluate(forces: Array) -> Evaluation:
        misfit = response @ forces - path
        return (misfit @ misfit + 0.05 * (forces @ forces)) / 2, misfit @ response + 0.05 * forces

    return Minimization(np.zeros(80), evaluate, Bounds(-1, 1))


def portfolio(random: Generator) -> Minimization:
    """Risk against return, in percent, with limits on each holding and a soft budget."""
    exposures = random.normal(0.6, 0.5, (12, 3))
    covariance = exposures @ exposures.T + np.diag(random.uniform(1, 6, 12))
    returns = random.normal(6, 2, 12)

    def evaluate(w: Array) -> Evaluation:
        risk, excess = 3 * covariance @ w, w.sum() - 1
        return w @ (risk - returns) + 100 * excess**2, 2 * risk - returns + 200 * excess

    return Minimization(np.full(12, 1 / 12), evaluate, Bounds(0, 0.25))
