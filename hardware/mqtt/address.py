"""Where a broker is, and what a vehicle is called on it."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote, unquote, urlsplit

from planner.errors import InputError

PASSWORD_VARIABLE = "ROUNDSMAN_MQTT_PASSWORD"
DEFAULT_USER = "roundsman"
MANUFACTURER = "roundsman"

_TLS_BY_SCHEME = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True}
_LEVEL = re.compile(r"[^/+#$\s\x00-\x1f\x7f-\x9f\ud800-\udfff]{1,200}")


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: Path | None = None  # the certificate that the broker's is checked against; the system's by default

    @classmethod
    def from_url(cls, url: str, ca: Path | None = None) -> Self:
        """Read `mqtt[s]://[USER@]HOST[:PORT]`, and the password from the environment."""
        if ":" in url.split("://")[-1].rpartition("@")[0]:
            raise InputError(f"--broker: other users can read a command line; put the password in {PASSWORD_VARIABLE}")
        wrong = InputError(f"--broker: expected mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS, got {url!r}")
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            tls, host, port = _TLS_BY_SCHEME[parts.scheme], parts.hostname or "", parts.port
            host.encode("idna")
        except (KeyError, ValueError):
            raise wrong from None
        if not host or port == 0 or parts.path.strip("/") or parts.query or parts.fragment:
            raise wrong
        if ca and not tls:
            raise InputError("--broker-ca is for TLS: begin the broker's URL with mqtts://")
        password = os.environ.get(PASSWORD_VARIABLE) or None
        user = unquote(parts.username) if parts.username else password and DEFAULT_USER
        return cls(host, port or (8883 if tls else 1883), tls, user, password, ca)

    @property
    def url(self) -> str:
        """With the user's name, and never the password."""
        named = self.user and self.user != DEFAULT_USER
        return str(self).replace("://", f"://{quote(self.user or '', safe='')}@") if named else str(self)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


class VehicleId(NamedTuple):
    manufacturer: str
    serial: str
    interface: str = "uagv"  # the first level of its topics

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read `[INTERFACE/]MANUFACTURER/SERIAL`."""
        levels = text.strip().split("/")
        if len(levels) not in (2, 3) or not all(map(_LEVEL.fullmatch, levels)):
            raise InputError(f"expected a vehicle's MANUFACTURER/SERIAL, with no spaces, +, # or $, got {text!r}")
        return cls(levels[-2], levels[-1], *levels[:-2])

    def topic(self, name: str) -> str:
        return f"{self.interface}/v2/{self.manufacturer}/{self.serial}/{name}"

    def __str__(self) -> str:
        return "/".join((self.interface, *self[:2]) if self.interface != "uagv" else self[:2])
