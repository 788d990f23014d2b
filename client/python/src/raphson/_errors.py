"""The package's exceptions and warnings. Those of users' functions pass through unchanged."""

import inspect
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import grpc
from scipy.optimize import OptimizeWarning

if TYPE_CHECKING:
    from raphson._results import Result


class Error(Exception):
    """A solve that was refused or cut off. One that ran to any status returns a Result."""

    code: grpc.StatusCode | None = None
    """The gRPC status, if the error came from a call."""

    best: "Result | None" = None
    """The best point, if the solve had begun and the server could still send it."""

    checkpoint: bytes | None = None
    """The last checkpoint, from which the solve can be resumed later."""


class InputError(Error, ValueError):
    """The arguments, or what a callback returned, break a rule. Trying again will not help."""


class UnsupportedError(InputError, NotImplementedError):
    """SciPy offers this, and Raphson does not."""


class ServerError(Error, ConnectionError):
    """The server is missing, unreachable or busy, or it refused the credentials."""


def is_unknown_field(refusal: InputError) -> bool:
    """Whether the server refused a field that came after its release."""
    return "has field number" in str(refusal)


def has_trailer(failure: grpc.RpcError, key: str) -> bool:
    return any(item.key == key for item in failure.trailing_metadata() or ())


def error_of(failure: grpc.RpcError, address: str) -> Error:
    """Raise it outside the `except` block, since Dask would try to pickle `failure` with it."""
    code, details = failure.code(), failure.details()
    is_busy = has_trailer(failure, "raphson-busy")
    is_bad_input = code in (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.NOT_FOUND) or (
        code == grpc.StatusCode.RESOURCE_EXHAUSTED and not is_busy
    )
    error = InputError(details) if is_bad_input else ServerError(f"server {address}: {details}")
    error.code = code
    return error


def warn(message: str, category: type[Warning] = OptimizeWarning) -> None:
    """A warning that points at the first caller outside this package."""
    package = Path(__file__).parent
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).parent == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
