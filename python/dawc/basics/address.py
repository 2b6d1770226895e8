"""Where the page or a converter is served, and to whom."""

from __future__ import annotations

import errno
import re
import secrets
import socket
from typing import NamedTuple

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8433
_ADDRESS = re.compile(r"(?:(?:\[([\da-fA-F:.]+)\]|([\w.-]+)):)?(\d{1,5})", re.ASCII)
_EVERY_INTERFACE = "0.0.0.0", "::"


class Address(NamedTuple):
    """With no `port`, it is the usual one or else any that is free."""

    host: str | None = None
    port: int | None = None


def parse_address(text: str) -> Address:
    if not (match := _ADDRESS.fullmatch(text.strip())) or int(match[3]) > 65535:
        raise ValueError(f"{text!r} is not a port such as 8433, or HOST:PORT such as 0.0.0.0:8433")
    return Address(match[1] or match[2], int(match[3]))


class Listener(NamedTuple):
    """A socket that already listens. One on a named host has a token, which visitors must give."""

    socket: socket.socket
    host: str
    token: str | None

    @classmethod
    def at(cls, address: Address, option: str = "--serve") -> Listener:
        host = address.host or LOOPBACK
        port = USUAL_PORT if address.port is None else address.port
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listening = socket.create_server((host, port), family=family)
        except OSError as error:
            if address.port is None:
                return cls.at(address._replace(port=0))
            causes = {
                errno.EADDRINUSE: "another program has that port",
                errno.EADDRNOTAVAIL: "that is not an address of this computer",
                errno.EACCES: "ports under 1024 are for root",
            }
            cause = causes.get(error.errno or 0, error.strerror)
            raise OSError(f"{option} cannot listen on {host}:{port}: {cause}") from None
        return cls(listening, host, secrets.token_urlsafe(16) if address.host else None)

    @property
    def port(self) -> int:
        return self.socket.getsockname()[1]

    @property
    def place(self) -> str:
        """HOST:PORT, for others to call."""
        host = socket.gethostname() if self.host in _EVERY_INTERFACE else self.host
        return f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"

    @property
    def url(self) -> str:
        return f"http://{self.place}/" + (f"?token={self.token}" if self.token else "")
