"""All the everyday minimizations, by name."""

from collections.abc import Callable
from functools import partial

from numpy.random import Generator

from calls.everyday import arrangements, likelihoods, regressions
from calls.problems import Minimization

ALL: dict[str, Callable[[Generator], Minimization]] = {
    "logistic-2000": partial(regressions.logistic, rows=1000, n=2000),
    "logistic-20": partial(regressions.logistic, rows=500, n=20),
    "raw-units": regressions.raw_units,
    "softmax": regressions.softmax,
    "poisson": regressions.poisson,
    "robust": regressions.robust,
    "nonnegative": regressions.nonnegative,
    "network": regressions.network,
    "weibull": likelihoods.weibull,
    "gamma": likelihoods.gamma,
    "student": likelihoods.student,
    "mixture": likelihoods.mixture,
    "garch": likelihoods.garch,
    "cox": likelihoods.cox,
    "gaussian-process": likelihoods.gaussian_process,
    "completion": arrangements.completion,
    "nonnegative-factors": arrangements.nonnegative_factors,
    "cluster": arrangements.cluster,
    "layout": arrangements.layout,
    "denoising": arrangements.denoising,
    "control": arrangements.control,
    "portfolio": arrangements.portfolio,
}
