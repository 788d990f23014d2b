"""Lists of addresses, and the replicas behind them."""

import ipaddress
import socket
from typing import NamedTuple

from raphson._errors import InputError

_UNIX = ("unix:", "unix-abstract:")


class Replica(NamedTuple):
    address: str
    name: str | None = None  # What its certificate says, if that is not the address.


def _host_and_port(address: str) -> tuple[str, str]:
    host, _, port = address.removeprefix("dns:///").rpartition(":")
    return host.strip("[]"), port


def split(addresses: str) -> list[str]:
    """Splits at commas. It also takes gRPC's lists, such as "ipv4:10.0.0.1:80,10.0.0.2:80"."""
    if addresses.startswith(_UNIX) and ",unix" not in addresses:
        return [addresses]
    items = addresses.removeprefix("ipv4:").removeprefix("ipv6:").split(",")
    if found := [item.strip() for item in items if item.strip()]:
        return found
    raise InputError("the server's address is empty")


def is_local(address: str) -> bool:
    if address.startswith(_UNIX):
        return True
    host, _ = _host_and_port(address)
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def replicas_of(address: str) -> list[Replica]:
    """A replica may have an address of each family, so IPv6 counts only where there is no IPv4."""
    host, port = _host_and_port(address)
    found: list[str] = []
    if port.isdigit() and not address.startswith(_UNIX):
        for family, form in (socket.AF_INET, "{}:{}"), (socket.AF_INET6, "[{}]:{}"):
            try:
                found = [
                    form.format(at[4][0], port) for at in socket.getaddrinfo(host, None, family)
                ]
                break
            except (OSError, UnicodeError):
                continue
    several = sorted(set(found))
    return [Replica(each, host) for each in several] if len(several) > 1 else [Replica(address)]
