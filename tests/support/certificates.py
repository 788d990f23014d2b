"""A small authority, made afresh for each run."""

import subprocess


class Authority:
    def __init__(self, folder):
        self._folder = folder
        self.ca, self._key = self._request("ca")

    def issue(self, name):
        """A certificate and its key, for a client or for a server on loopback."""
        return self._request(
            name,
            *("-CA", self.ca, "-CAkey", self._key),
            *("-addext", "basicConstraints=critical,CA:FALSE"),
            *("-addext", f"subjectAltName=IP:127.0.0.1,DNS:{name}"),
        )

    def server_flags(self, name="localhost"):
        cert, key = self.issue(name)
        return "--tls-cert", cert, "--tls-key", key

    def _request(self, name, *flags):
        cert, key = self._folder / f"{name}.pem", self._folder / f"{name}.key"
        command = "openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        files = ["-subj", f"/CN={name}", "-out", cert, "-keyout", key]
        subprocess.run([*command.split(), *files, *flags], check=True, capture_output=True)
        return cert, key
