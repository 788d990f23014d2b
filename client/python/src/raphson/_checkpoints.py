"""Checkpoints in memory and in files."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from raphson._errors import InputError, warn


class Checkpoint(bytes):
    """Bytes that do not fill the screen when a result is printed."""

    def __repr__(self) -> str:
        return f"<{len(self)} bytes>"

    __str__ = __repr__


def _as_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} is {path!r:.80}, but must be a path")
    return Path(path)


def read_checkpoint(given: Any) -> bytes:
    """From bytes, or from a file."""
    try:
        data = bytes(given) if isinstance(given, bytes) else _as_path("resume", given).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the checkpoint {given}: {error.strerror}") from None
    if not data:
        raise InputError("the checkpoint is damaged: it is empty")
    return data


class CheckpointFile:
    """A file that is replaced atomically: after a crash it has the old or the new checkpoint."""

    def __init__(self, path: Any) -> None:
        self._path = _as_path("checkpoint", path).resolve()
        self._has_failed = False
        is_odd = self._path.exists() and not self._path.is_file()
        if is_odd or not os.access(self._path.parent, os.W_OK):
            raise InputError(
                f"cannot write a checkpoint to {path}: it must be a regular file, "
                "in a folder that you can write to"
            )

    def save(self, checkpoint: bytes) -> None:
        """A full disk must not end the solve, so it only warns, once until a write succeeds."""
        try:
            self._replace(checkpoint)
            self._has_failed = False
        except OSError as error:
            if not self._has_failed:
                warn(f"cannot write a checkpoint to {self._path}: {error.strerror}")
            self._has_failed = True

    def _replace(self, checkpoint: bytes) -> None:
        descriptor, temporary = tempfile.mkstemp(
            dir=self._path.parent, prefix=self._path.name + "."
        )
        try:
            with open(descriptor, "wb") as file:
                file.write(checkpoint)
                file.flush()
                os.fsync(descriptor)
            Path(temporary).replace(self._path)
        finally:
            with suppress(FileNotFoundError):
                Path(temporary).unlink()
