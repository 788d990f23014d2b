"""Checks and converts what users give. Each function returns doubles of its own, never a view."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from raphson._buffers import Array
from raphson._errors import InputError

# Dense or sparse.
Matrix = Any


def is_sparse(matrix: Matrix) -> bool:
    return scipy.sparse.issparse(matrix)


def as_dense(matrix: Matrix) -> Array:
    return np.asarray(matrix.toarray() if is_sparse(matrix) else matrix)


def as_real(what: str, value: Any) -> NDArray[Any]:
    """`value` as an array in its own precision. `what` begins the error, as in "fun returned"."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":  # astype would turn None into NaN.
            array = np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError) as cause:
        raise InputError(f"{what} {value!r:.80}, but real numbers are needed") from cause
    if array.dtype.kind not in "fiub":
        raise InputError(f"{what} values of type {array.dtype}, but real numbers are needed")
    return array


def _wrong_shape(what: str, given: tuple[int, ...], needed: tuple[int, ...]) -> InputError:
    return InputError(f"{what} shape {given}, but shape {needed} is needed")


def as_scalar(what: str, value: Any) -> Array:
    array = as_real(what, value)
    if array.size != 1:
        raise _wrong_shape(what, array.shape, ())
    return array.astype(np.float64).reshape(())


def as_vector(what: str, value: Any, size: int | None = None) -> Array:
    """Also takes a column, or a scalar if `size` is 1. A `size` of None allows any length."""
    array = as_real(what, value)
    needed = array.size if size is None else size
    if array.shape not in ((needed,), (needed, 1)) and not array.size == needed == 1:
        raise _wrong_shape(what, array.shape, (needed,))
    return array.astype(np.float64).reshape(needed)


def as_matrix(what: str, value: Any, shape: tuple[int, int]) -> Matrix:
    """A single row or column may also be flat."""
    if is_sparse(value):
        if value.shape != shape:
            raise _wrong_shape(what, value.shape, shape)
        matrix = scipy.sparse.csr_array(value, copy=True)
        matrix.data = as_real(what, matrix.data).astype(np.float64, copy=False)
        matrix.sum_duplicates()
        return matrix
    array = as_real(what, value)
    is_flat = array.ndim < 2 and 1 in shape and array.size == shape[0] * shape[1]
    if array.shape != shape and not is_flat:
        raise _wrong_shape(what, array.shape, shape)
    return array.astype(np.float64, order="C").reshape(shape)


def as_start(name: str, value: ArrayLike) -> Array:
    start = as_vector(f"{name} has", value)
    if start.size == 0:
        raise InputError(f"{name} is empty, but there must be a variable")
    if not np.isfinite(start).all():
        k = int(np.argmin(np.isfinite(start)))
        raise InputError(f"{name}[{k}] is {start[k]}, but must be finite")
    return start
