"""`hess_inv`, which stands in for both BFGS's array and L-BFGS-B's operator."""

from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from raphson._arrays import Matrix, as_dense, is_sparse
from raphson._buffers import Array
from raphson._errors import Error, warn
from raphson._final_hessian import DeferredHessian, Hessian
from raphson._inverses import inverse_of_symmetric
from raphson._matrices import with_both_triangles

# Beyond this size a sparse Hessian is factorized, so that products need no dense matrix.
_MAX_DENSE_SIZE = 1000

# An eigenvalue counts as zero unless it is this many times the Hessian's error.
_RANK_MARGIN = 10


def _free_block(hessian: Hessian) -> Matrix:
    free = np.flatnonzero(~hessian.is_fixed)
    whole = with_both_triangles(hessian.matrix)
    return ((whole + whole.T) / 2)[free][:, free]


def _dense_inverse(hessian: Hessian) -> Array:
    n, is_free = hessian.is_fixed.size, ~hessian.is_fixed
    if hessian.matrix is None or not np.isfinite(block := as_dense(_free_block(hessian))).all():
        warn("the Hessian is undefined at x, so hess_inv is NaN")
        return np.full((n, n), np.nan)
    inverse = np.zeros((n, n))
    inverse[np.ix_(is_free, is_free)], is_indefinite = inverse_of_symmetric(
        block, _RANK_MARGIN * hessian.error
    )
    if (flat := np.flatnonzero(np.isinf(inverse.diagonal()))).size:
        warn(f"the Hessian is singular, so hess_inv is infinite for variables {flat}")
    if is_indefinite:
        warn("the Hessian is indefinite, so hess_inv is no covariance matrix")
    return inverse


def _sparse_inverse(hessian: Hessian) -> Callable[[Array], Array]:
    try:
        factors = scipy.sparse.linalg.splu(scipy.sparse.csc_array(_free_block(hessian)))
    except RuntimeError as cause:
        raise np.linalg.LinAlgError("the Hessian is singular, so it has no inverse") from cause

    def apply(columns: Array) -> Array:
        product = np.zeros(columns.shape)
        product[~hessian.is_fixed] = factors.solve(columns[~hessian.is_fixed])
        return product

    return apply


class InverseHessian(NDArrayOperatorsMixin):
    """The inverse of the true Hessian at the result's x. It is computed on first use.

    It works as an array does, with `*` entry by entry, and has a linear operator's `todense`,
    `matvec`, `matmat` and call. A fixed variable has zeros, and other bounds are ignored. Where
    the Hessian is singular, the variables that it does not determine have infinite entries.

    Printing and copying measure nothing. Pickling leaves the functions behind, so it first
    measures the Hessian of up to 100 variables, or 1,000 with `jac`.
    """

    dtype = np.dtype(np.float64)
    ndim = 2

    def __init__(self, n: int, source: Hessian | DeferredHessian | str) -> None:
        """A string as `source` says why there is no Hessian."""
        self.shape = n, n
        self._source = source
        self._dense: Array | None = None
        self._sparse: Callable[[Array], Array] | None = None

    def todense(self) -> Array:
        """An array of the caller's own."""
        return self._array().copy()

    toarray = todense

    def dot(self, other: ArrayLike) -> Any:
        """The product with a vector or a matrix."""
        columns = np.asarray(other)
        if columns.ndim in (1, 2) and (apply := self._factorized()):
            if len(columns) != len(self):
                raise ValueError(f"hess_inv has shape {self.shape}, and its factor {columns.shape}")
            return apply(columns.astype(np.float64))
        return self._array().dot(columns)

    __call__ = matvec = matmat = rmatvec = rmatmat = dot

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self._array().astype(dtype or self.dtype, copy=bool(copy))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        if ufunc is np.matmul and not keywords and all(np.ndim(each) in (1, 2) for each in inputs):
            left, right = inputs
            return self.dot(right) if left is self else self.dot(np.transpose(left)).T

        def plain(items: Any) -> tuple[Any, ...]:
            return tuple(np.asarray(i) if isinstance(i, InverseHessian) else i for i in items)

        if "out" in keywords:
            keywords["out"] = plain(keywords["out"])
        return getattr(ufunc, method)(*plain(inputs), **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'InverseHessian' object has no attribute {name!r}")
        return getattr(self._array(), name)

    def __getitem__(self, key: Any) -> Any:
        return self._array()[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._array()[key] = value

    def __iter__(self) -> Iterator[Any]:
        return iter(self._array())

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        if self._dense is not None:
            return str(self._dense)
        return f"<{len(self)}x{len(self)} inverse Hessian; todense() computes it>"

    def __copy__(self) -> Self:
        twin = type(self)(len(self), self._source)
        twin._dense = None if self._dense is None else self._dense.copy()
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.__copy__()

    def __reduce__(self) -> tuple[Any, ...]:
        return InverseHessian, (len(self), self._portable_source()), {"_dense": self._dense}

    def _portable_source(self) -> Hessian | str:
        """Never raises, since the rest of a result is worth saving without it."""
        if not isinstance(self._source, DeferredHessian):
            return self._source
        if not self._source.is_cheap:
            return "it was too large to measure when it was pickled; use it once before that"
        try:
            return self._hessian()
        except Exception as error:
            return f"it could not be measured when it was pickled: {error!r}"

    def _hessian(self) -> Hessian:
        if isinstance(self._source, DeferredHessian):
            self._source = self._source.measure()
        if isinstance(self._source, str):
            raise Error(f"this result has lost its hess_inv, since {self._source}")
        return self._source

    def _factorized(self) -> Callable[[Array], Array] | None:
        """Multiplies by the inverse, if the Hessian is large and sparse and has no dense one."""
        if self._dense is not None or len(self) <= _MAX_DENSE_SIZE:
            return None
        if self._sparse is None and is_sparse(self._hessian().matrix):
            self._sparse = _sparse_inverse(self._hessian())
        return self._sparse

    def _array(self) -> Array:
        if self._dense is None:
            apply = self._factorized()
            self._dense = apply(np.eye(len(self))) if apply else _dense_inverse(self._hessian())
        return self._dense
