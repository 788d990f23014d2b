"""A Hessian as the coordinates of its lower triangle, as GALAHAD and Ipopt take it."""

import numpy as np
import scipy.sparse

from solvers.meter import Meter
from solvers.problem import Array


class Triangle:
    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        first = meter.problem.hessian(meter.problem.x0)
        self.is_sparse = scipy.sparse.issparse(first)
        if self.is_sparse:
            entries = first.tocoo()
            self._places = np.flatnonzero(entries.row >= entries.col)
            rows, columns = entries.row[self._places], entries.col[self._places]
        else:
            rows, columns = np.tril_indices(len(first))
            self._places = rows * len(first) + columns
        self.rows, self.columns = rows.astype(np.int64), columns.astype(np.int64)
        self.size = len(rows)

    def values(self, x: Array) -> Array:
        whole = self._meter.hessian(x)
        stored = whole.data if self.is_sparse else whole
        return np.asarray(self._meter.timed(lambda: stored.take(self._places)))
