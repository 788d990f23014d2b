"""Notices functions that compute in single precision, whose differences need longer steps."""

import numpy as np

from raphson._box import Box
from raphson._buffers import Array
from raphson._functions import Source

_SINGLE_EPSILON = 2.0**-23


def _fits_single(values: Array) -> bool:
    with np.errstate(over="ignore"):
        return bool((values.astype(np.float32) == values).all())


def detect_single_precision(source: Source, x0: Array, box: Box) -> float:
    """Finds single precision in results that come as doubles, as from float(loss).

    Returns float32's epsilon or 0. A result at x0 may fit a single merely because x0 is a round
    number, so one more call, at a nearby irrational offset, confirms it. A double passes that
    check by chance once in 2^29 times.
    """
    first = source.at(x0)
    if not _fits_single(first):
        return 0.0
    sides = np.where(box.upper - x0 >= x0 - box.lower, 1.0, -1.0)
    uneven = 1 + (np.arange(1, x0.size + 1) * np.sqrt(2)) % 1
    step = 1e-3 * sides * uneven * np.where(x0 == 0, 1, np.abs(x0))
    x = x0 + step
    x = np.where(box.project(x) == x, x, x0)  # A bound would be a round number again.
    second = source.at(x)
    is_single = np.isfinite(second).all() and (second != first).any() and _fits_single(second)
    return _SINGLE_EPSILON if is_single else 0.0
