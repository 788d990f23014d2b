"""What a client shows to a server, and what it trusts."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import grpc

from raphson._errors import InputError

File = str | os.PathLike[str]

VARIABLES = ("RAPHSON_TOKEN", "RAPHSON_TLS", "RAPHSON_CA", "RAPHSON_CERT", "RAPHSON_KEY")


def _read_pem(name: str, given: File | None) -> bytes | None:
    path = given or os.environ.get(f"RAPHSON_{name.upper()}")
    if not path:
        return None
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {name} {os.fspath(path)!r:.200}: {error.strerror}") from None
    if b"-----BEGIN" not in text:
        raise InputError(f"{name} {os.fspath(path)!r} is not a PEM file")
    return text


@dataclass(frozen=True)
class Credentials:
    """It holds the files' contents, so that it also works on a worker that lacks the files."""

    token: str = field(default="", repr=False)
    tls: bool = False
    ca: bytes | None = None
    cert: bytes | None = None
    key: bytes | None = field(default=None, repr=False)

    @staticmethod
    def read(
        token: str | None, tls: bool | None, ca: File | None, cert: File | None, key: File | None
    ) -> "Credentials":
        """What is None comes from its variable."""
        token = (os.environ.get("RAPHSON_TOKEN", "") if token is None else token).strip()
        if not re.fullmatch("[!-~]*", token):
            raise InputError(
                "the token must be the secret alone, in printable ASCII without spaces"
            )
        if tls is None:
            tls = os.environ.get("RAPHSON_TLS", "") not in ("", "0", "false")
        authority, chain, secret = (
            _read_pem("ca", ca),
            _read_pem("cert", cert),
            _read_pem("key", key),
        )
        if bool(chain) != bool(secret):
            raise InputError("a client certificate and its key must be given together")
        return Credentials(token, bool(tls or authority or chain), authority, chain, secret)

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()

    def open(self, target: str, options: list[tuple[str, int | str]]) -> grpc.Channel:
        if not self.tls:
            return grpc.insecure_channel(target, options)
        tls = grpc.ssl_channel_credentials(self.ca, self.key, self.cert)
        return grpc.secure_channel(target, tls, options)
