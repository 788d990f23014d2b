"""Reads a problem's matrices, and writes them in the layout that was declared."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from raphson._arrays import Matrix, as_dense, as_matrix, as_vector, is_sparse
from raphson._buffers import Array, Indices, pack_indices
from raphson._errors import InputError
from raphson._functions import asks_for_differences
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


def stack(blocks: Sequence[Matrix]) -> Matrix:
    """One below another. The whole is sparse if any block is."""
    if len(blocks) == 1:
        return blocks[0]
    if any(map(is_sparse, blocks)):
        return scipy.sparse.vstack([scipy.sparse.csr_array(each) for each in blocks], format="csr")
    return np.vstack(blocks)


def with_both_triangles(hessian: Matrix) -> Matrix:
    """A sparse Hessian may have come as either triangle."""
    if is_sparse(hessian):
        lower, upper = scipy.sparse.tril(hessian, -1), scipy.sparse.triu(hessian, 1)
        if lower.nnz == 0 or upper.nnz == 0:
            return scipy.sparse.csr_array(hessian + lower.T + upper.T)
    return hessian


def is_hessian_given(hess: Any) -> bool:
    return not (asks_for_differences(hess) or HessianUpdateStrategy in type(hess).mro())


def as_hessian(what: str, value: Any, n: int) -> Any:
    if not isinstance(value, LinearOperator):
        return as_matrix(what, value, (n, n))
    if value.shape != (n, n):
        raise InputError(f"{what} shape {value.shape}, but shape {(n, n)} is needed")
    return value


class Shapes:
    """Learns the number of rows from the first result, and holds later ones to it."""

    def __init__(self, n: int) -> None:
        self.m: int | None = None
        self.n = n

    def values(self, what: str, value: Any) -> Array:
        values = as_vector(what, value, self.m)
        self.m = values.size
        return values

    def jacobian(self, what: str, value: Any) -> Matrix:
        assert self.m is not None
        if isinstance(value, LinearOperator):
            value = entries_of(value)  # The protocol takes a Jacobian only as a matrix.
        return as_matrix(what, value, (self.m, self.n))


class MatrixWriter:
    """A sparse pattern only grows, so that the server seldom has to analyse it again."""

    def __init__(self, sparse: bool) -> None:
        self._is_sparse = sparse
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
