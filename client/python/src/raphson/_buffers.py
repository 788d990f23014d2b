"""Arrays as the bytes of Protocol Buffers' packed fields, with no Python loop over elements."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


def pack(values: ArrayLike) -> bytes:
    """Doubles, row after row."""
    return np.asarray(values, dtype="<f8").tobytes()


def unpack(data: bytes) -> Array:
    """A view, which cannot be written to."""
    return np.frombuffer(data, dtype="<f8")


# A varint has seven bits a byte, the lowest first, and a top bit that says that more follow.
def pack_indices(indices: NDArray[Any]) -> bytes:
    """Whole numbers from 0 to 2^31 - 1."""
    width = max(1, -(-int(indices.max(initial=0)).bit_length() // 7))
    digits = np.empty((indices.size, width), dtype=np.uint8)
    is_sent = np.ones(digits.shape, dtype=bool)
    rest = indices.astype(np.uint32)
    for place in range(width - 1):
        is_sent[:, place + 1] = has_more = rest > 0x7F
        digits[:, place] = rest.astype(np.uint8) | has_more.view(np.uint8) << 7
        rest >>= 7
    digits[:, -1] = rest
    return bytes(digits[is_sent].tobytes())


def unpack_indices(data: bytes) -> Indices:
    digits = np.frombuffer(data, dtype=np.uint8).astype(np.int64)
    if digits.size == 0:
        return digits
    ends = np.flatnonzero(digits < 0x80) + 1
    starts = np.concatenate([[0], ends[:-1]])
    places = np.arange(digits.size) - np.repeat(starts, ends - starts)
    return np.asarray(np.add.reduceat((digits & 0x7F) << (7 * places), starts), dtype=np.int64)
