"""Writes a problem's matrices in the layout that the first of them had."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from raphson._arrays import Matrix, as_dense, as_matrix, is_sparse
from raphson._buffers import Array, Indices, pack_indices
from raphson._wire import problem_pb2

_BLOCK_ENTRIES = 1 << 22


def _keys(matrix: Matrix) -> Indices:
    """The places of a canonical CSR matrix, counted row after row; so they ascend."""
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int64), np.diff(matrix.indptr))
    return np.asarray(rows * matrix.shape[1] + matrix.indices, dtype=np.int64)


def _pattern(keys: Indices, columns: int) -> problem_pb2.SparsityPattern:
    return problem_pb2.SparsityPattern(
        rows=pack_indices(keys // columns), columns=pack_indices(keys % columns)
    )


def entries_of(operator: LinearOperator) -> Matrix:
    """Expands the operator by n products. A large one comes out sparse."""
    m, n = operator.shape
    if max(m, n) * n <= _BLOCK_ENTRIES:
        return operator @ np.eye(n)
    width = max(1, _BLOCK_ENTRIES // max(m, n))
    blocks = (operator @ np.eye(n, min(width, n - k), -k) for k in range(0, n, width))
    return scipy.sparse.hstack([scipy.sparse.csc_array(block) for block in blocks])


def pattern_of(name: str, sparsity: Any, shape: tuple[int, int]) -> problem_pb2.SparsityPattern:
    """The places where a dense or sparse matrix is not zero."""
    matrix = scipy.sparse.csr_array(as_matrix(f"{name} has", sparsity, shape))
    matrix.eliminate_zeros()
    return _pattern(_keys(matrix), shape[1])


class MatrixWriter:
    """A sparse pattern only grows, so that the server seldom has to analyse it again."""

    def __init__(self, first: Matrix) -> None:
        self._is_sparse = is_sparse(first)
        self._keys: Indices | None = None
        self._full_structure: tuple[Any, ...] = ()  # Of the last matrix, if it filled the pattern.
        self.layout = problem_pb2.LAYOUT_SPARSE if self._is_sparse else problem_pb2.LAYOUT_DENSE

    def write(self, matrix: Matrix, pattern: problem_pb2.SparsityPattern) -> Array:
        """Returns the values, and fills in `pattern` if that has changed."""
        if not self._is_sparse:
            return as_dense(matrix)
        matrix = scipy.sparse.csr_array(matrix)
        structure = matrix.indptr, matrix.indices
        if self._full_structure and all(map(np.array_equal, structure, self._full_structure)):
            return np.asarray(matrix.data)
        keys = _keys(matrix)
        grown = keys if self._keys is None else np.union1d(self._keys, keys)
        if self._keys is None or grown.size > self._keys.size:
            self._keys = grown
            pattern.SetInParent()
            pattern.CopyFrom(_pattern(grown, matrix.shape[1]))
        self._full_structure = structure if keys.size == grown.size else ()
        if self._full_structure:
            return np.asarray(matrix.data)
        values = np.zeros(grown.size)
        values[np.searchsorted(grown, keys)] = matrix.data
        return values
