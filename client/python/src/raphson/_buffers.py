"""Arrays as the bytes of Protocol Buffers' packed fields, with no Python loop over elements."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

# A varint has seven bits a byte, the lowest first, and a top bit that says that more follow.
_SHIFTS = np.arange(0, 35, 7, dtype=np.uint32)


def pack(values: ArrayLike) -> bytes:
    """Doubles, row after row."""
    return np.asarray(values, dtype="<f8").tobytes()


def unpack(data: bytes) -> Array:
    """A view, which cannot be written to."""
    return np.frombuffer(data, dtype="<f8")


def pack_indices(indices: NDArray[Any]) -> bytes:
    """Whole numbers from 0 to 2^31 - 1."""
    rest = indices.astype(np.uint32)[:, None] >> _SHIFTS
    is_sent = rest > 0
    is_sent[:, 0] = True
    digits = (rest & 0x7F).astype(np.uint8) | ((rest > 0x7F).astype(np.uint8) << 7)
    return bytes(digits[is_sent].tobytes())


def unpack_indices(data: bytes) -> Indices:
    digits = np.frombuffer(data, dtype=np.uint8).astype(np.int64)
    if digits.size == 0:
        return digits
    ends = np.flatnonzero(digits < 0x80) + 1
    starts = np.concatenate([[0], ends[:-1]])
    places = np.arange(digits.size) - np.repeat(starts, ends - starts)
    return np.asarray(np.add.reduceat((digits & 0x7F) << (7 * places), starts), dtype=np.int64)
