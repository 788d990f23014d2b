"""Negative log-likelihoods, summed over the sample."""

import numpy as np
from numpy.random import Generator
from scipy import signal, special
from scipy.optimize import Bounds
from solvers.problem import Array

from calls.everyday.regressions import features
from calls.problems import Evaluation, Minimization


def weibull(random: Generator) -> Minimization:
    """Censored lifetimes. The variables are the logarithms of the shape and the scale."""
    lives = 40 * random.weibull(1.7, 200)
    failed, logs = lives < 60, np.log(np.minimum(lives, 60))

    def evaluate(x: Array) -> Evaluation:
        shape = np.exp(x[0])
        z = shape * (logs - x[1])
        excess = np.exp(z) - failed
        value = np.sum(np.exp(z) - failed * (x[0] + z - logs))
        return value, np.array([excess @ z - failed.sum(), -shape * excess.sum()])

    return Minimization(np.array([0.0, 3.0]), evaluate)


def gamma(random: Generator) -> Minimization:
    """The shape and the scale themselves, kept positive by bounds."""
    sample = random.gamma(3.5, 2, 300)
    total, logs = sample.sum(), np.log(sample).sum()

    def evaluate(x: Array) -> Evaluation:
        shape, scale = x
        value = 300 * (special.gammaln(shape) + shape * np.log(scale)) - (shape - 1) * logs
        by_shape = 300 * (special.digamma(shape) + np.log(scale)) - logs
        return value + total / scale, np.array([by_shape, 300 * shape / scale - total / scale**2])

    return Minimization(np.ones(2), evaluate, Bounds(1e-6, np.inf))


def student(random: Generator) -> Minimization:
    """The location, and the logarithms of the scale and the degrees of freedom."""
    sample = 5 + 2 * random.standard_t(4, 400)

    def evaluate(x: Array) -> Evaluation:
        scale, freedom = np.exp(x[1:])
        z, half = (sample - x[0]) / scale, (freedom + 1) / 2
        logs, pulls = np.log1p(z**2 / freedom).sum(), 2 * half * z / (freedom + z**2)
        constant = special.betaln(freedom / 2, 0.5) + x[2] / 2 + x[1]
        slope = freedom * (special.digamma(freedom / 2) - special.digamma(half)) + 1
        by_freedom = (400 * slope + freedom * logs - pulls @ z) / 2
        gradient = np.array([-pulls.sum() / scale, 400 - pulls @ z, by_freedom])
        return 400 * constant + half * logs, gradient

    return Minimization(np.array([0.0, 0.0, 2.0]), evaluate)


def mixture(random: Generator) -> Minimization:
    """Three normal distributions: the means, the widths' logarithms, and two log-odds."""
    parts = random.choice(3, 500, p=[0.5, 0.3, 0.2])
    sample = random.normal(np.array([-2, 1, 4])[parts], np.array([1, 0.6, 1.3])[parts])

    def evaluate(x: Array) -> Evaluation:
        widths, shares = np.exp(x[3:6]), special.log_softmax(np.r_[x[6:], 0])
        z = (sample[:, None] - x[:3]) / widths
        logs = shares - x[3:6] - z**2 / 2
        totals = np.logaddexp.reduce(logs, axis=1)
        owned = np.exp(logs - totals[:, None])
        by_means, by_widths = -(owned * z).sum(axis=0) / widths, (owned * (1 - z**2)).sum(axis=0)
        by_shares = 500 * np.exp(shares) - owned.sum(axis=0)
        return -totals.sum(), np.r_[by_means, by_widths, by_shares[:2]]

    return Minimization(np.r_[np.quantile(sample, [0.2, 0.5, 0.8]), np.zeros(5)], evaluate)


def garch(random: Generator) -> Minimization:
    """GARCH(1, 1) on a thousand returns."""
    squares, variance = np.empty(1000), 1.0
    for day in range(1000):
        squares[day] = variance * random.normal() ** 2
        variance = 0.05 + 0.1 * squares[day] + 0.85 * variance
    first = squares.mean()

    def evaluate(x: Array) -> Evaluation:
        drive = np.r_[first, x[0] + x[1] * squares[:-1]]
        variances = signal.lfilter([1.0], np.array([1, -x[2]]), drive)
        sources = np.array([np.ones(999), squares[:-1], variances[:-1]])
        slopes = signal.lfilter([1.0], np.array([1, -x[2]]), sources)
        weights = (1 - squares / variances) / variances / 2
        return np.sum(np.log(variances) + squares / variances) / 2, slopes @ weights[1:]

    return Minimization(np.array([0.1, 0.05, 0.8]), evaluate, Bounds([1e-6, 0, 0], [np.inf, 1, 1]))


def cox(random: Generator) -> Minimization:
    """The partial likelihood of proportional hazards."""
    table = features(random, 250, 6)
    lives = random.exponential(np.exp(-table @ random.normal(0, 0.5, 6)))
    table, failed = table[np.argsort(-lives)], random.random(250) < 0.7

    def evaluate(w: Array) -> Evaluation:
        scores = table @ w
        risks = np.exp(scores - scores.max())
        at_risk = np.cumsum(risks)
        means = np.cumsum(risks[:, None] * table, axis=0) / at_risk[:, None]
        return failed @ (np.log(at_risk) + scores.max() - scores), failed @ (means - table)

    return Minimization(np.zeros(6), evaluate)


def gaussian_process(random: Generator) -> Minimization:
    """The logarithms of three length scales, the signal's variance and the noise's."""
    inputs = random.uniform(-2, 2, (60, 3))
    observed = np.sin(2 * inputs[:, 0]) + inputs[:, 1] ** 2 / 3 + inputs[:, 2] / 4
    observed += random.normal(0, 0.1, 60)
    gaps = (inputs[:, None] - inputs) ** 2

    def evaluate(x: Array) -> Evaluation:
        scaled = gaps * np.exp(-2 * x[:3])
        kernel, noise = np.exp(x[3] - scaled.sum(axis=2) / 2), np.exp(x[4])
        whole = kernel + (noise + 1e-8) * np.eye(60)
        try:
            volume, inverse = np.log(np.linalg.cholesky(whole).diagonal()), np.linalg.inv(whole)
        except np.linalg.LinAlgError:
            return np.inf, np.zeros(5)
        weights = inverse @ observed
        pull = (inverse - np.outer(weights, weights)) / 2
        by_lengths = np.tensordot(pull * kernel, scaled)
        gradient = np.r_[by_lengths, np.sum(pull * kernel), noise * pull.trace()]
        return observed @ weights / 2 + volume.sum(), gradient

    return Minimization(np.zeros(5), evaluate)
