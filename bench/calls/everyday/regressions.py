"""Regressions and classifiers."""

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.optimize import Bounds
from solvers.problem import Array

from calls.problems import Evaluation, Minimization


def features(random: Generator, rows: int, n: int) -> Array:
    """Columns of unit variance that share three factors."""
    shared = random.normal(size=(rows, 3)) @ random.normal(size=(3, n))
    table = random.normal(size=(rows, n)) + shared / 2
    return np.asarray(table / table.std(axis=0))


def _classifier(random: Generator, table: Array, truth: Array, ridge: float) -> Minimization:
    labels = random.random(len(table)) < special.expit(table @ truth)

    def evaluate(w: Array) -> Evaluation:
        scores = table @ w
        loss = np.sum(np.logaddexp(0, scores) - labels * scores)
        gradient = (special.expit(scores) - labels) @ table + ridge * w
        return float(loss + ridge * (w @ w) / 2), gradient

    return Minimization(np.zeros(truth.size), evaluate)


def logistic(random: Generator, rows: int, n: int) -> Minimization:
    """The features are scaled so that a row has about unit length."""
    return _classifier(random, features(random, rows, n) / n**0.5, random.normal(0, 2, n), 0.1)


def raw_units(random: Generator) -> Minimization:
    """A logistic regression on columns that nobody centered or scaled."""
    scales = np.array([1, 0.01, 0.3, 1, 5, 12, 100, 2000])
    table = (features(random, 400, 8) + 1.5) * scales
    table[:, 0] = 1
    return _classifier(random, table, random.normal(0, 0.4, 8) / scales, 0)


def softmax(random: Generator) -> Minimization:
    table = features(random, 600, 30)
    noisy = table @ random.normal(0, 0.4, (30, 5)) + random.gumbel(size=(600, 5))
    labels = np.eye(5)[noisy.argmax(axis=1)]

    def evaluate(w: Array) -> Evaluation:
        logs = special.log_softmax(table @ w.reshape(30, 5), axis=1)
        return w @ w / 2 - np.sum(labels * logs), w + np.ravel(table.T @ (np.exp(logs) - labels))

    return Minimization(np.zeros(150), evaluate)


def poisson(random: Generator) -> Minimization:
    table = np.column_stack([np.ones(300), features(random, 300, 9)])
    counts = random.poisson(np.exp(table @ np.r_[1, random.normal(0, 0.25, 9)]))

    def evaluate(w: Array) -> Evaluation:
        scores = table @ w
        rates = np.exp(scores)
        return rates.sum() - counts @ scores, (rates - counts) @ table

    return Minimization(np.zeros(10), evaluate)


def robust(random: Generator) -> Minimization:
    """The pseudo-Huber loss, with heavy-tailed errors and columns of unlike sizes."""
    table = features(random, 200, 15) * np.geomspace(0.2, 20, 15)
    observed = table @ random.normal(size=15) + random.standard_t(2, 200)

    def evaluate(w: Array) -> Evaluation:
        misfit = table @ w - observed
        lengths = np.sqrt(1 + misfit**2)
        return np.sum(lengths - 1), (misfit / lengths) @ table

    return Minimization(np.zeros(15), evaluate)


def nonnegative(random: Generator) -> Minimization:
    """Splits a spectrum into nonnegative amounts of overlapping lines."""
    lines = np.exp(-((np.linspace(0, 24, 120)[:, None] - np.arange(25)) ** 2) / 2)
    amounts = random.exponential(3, 25) * (random.random(25) < 0.4)
    observed = lines @ amounts + random.normal(0, 0.1, 120)

    def evaluate(w: Array) -> Evaluation:
        misfit = lines @ w - observed
        return float(misfit @ misfit) / 2, misfit @ lines

    return Minimization(np.ones(25), evaluate, Bounds(0, np.inf))


def network(random: Generator) -> Minimization:
    """One hidden layer of eight units, with weight decay."""
    inputs = np.column_stack([random.uniform(-2, 2, (200, 3)), np.ones(200)])
    targets = np.sin(inputs[:, 0]) + inputs[:, 1] * inputs[:, 2] / 2 + random.normal(0, 0.1, 200)

    def evaluate(w: Array) -> Evaluation:
        inner, outer, offset = w[:32].reshape(4, 8), w[32:40], w[40]
        hidden = np.tanh(inputs @ inner)
        misfit = hidden @ outer + offset - targets
        back = inputs.T @ (np.outer(misfit, outer) * (1 - hidden**2))
        gradient = np.r_[back.ravel(), misfit @ hidden, misfit.sum()] / 200
        return float(misfit @ misfit / 400 + 1e-3 * (w @ w) / 2), gradient + 1e-3 * w

    return Minimization(random.normal(0, 0.5, 41), evaluate)
