"""Which vehicle a run drives, and how it is reached."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from planner.errors import InputError, suggestion

SIM = "sim"
EMULATOR = "khepera-emulator"
UDP_EMULATOR = "khepera-emulator:udp"
OUTSIDE = "vda5050"


@dataclass(frozen=True)
class LinkOptions:
    """`vehicle` is `sim`, `khepera-emulator`, a Khepera's address, or `vda5050[:MANUFACTURER/SERIAL[,...]]`."""

    link: Literal["direct", "mqtt"] | None = None  # by default direct, unless a broker or an outside vehicle is named
    vehicle: str = SIM
    broker: str | None = None  # a URL; without one, an embedded broker starts on loopback
    broker_ca: Path | None = None  # the certificate that a TLS broker's own is checked against
    timeout: float = 10.0  # seconds of wall time for which a broker or a vehicle may stay silent

    def __post_init__(self) -> None:
        if self.link not in (None, "direct", "mqtt"):
            raise InputError(f"--link: expected direct or mqtt, got {self.link!r}")
        if not 0 < self.timeout < math.inf:
            raise InputError(f"--link-timeout: expected seconds above zero, got {self.timeout:g}")
        if not (self.simulated or self.outside or _is_address(self.vehicle)):
            expected = f"{SIM}, {EMULATOR}, a Khepera's device or URL, or {OUTSIDE}:MANUFACTURER/SERIAL"
            near = suggestion(self.vehicle, (SIM, EMULATOR, OUTSIDE))
            raise InputError(f"--vehicle: expected {expected}, got {self.vehicle!r}{near}")
        if self.link == "direct" and (self.outside or self.broker):
            raise InputError(f"{'--broker' if self.broker else 'a VDA 5050 vehicle'} needs --link mqtt")
        if not self.broker and (self.outside or self.broker_ca):
            what = "a VDA 5050 vehicle" if self.outside else "--broker-ca"
            raise InputError(f"{what} needs --broker, such as mqtt://127.0.0.1:1883")

    @property
    def over_mqtt(self) -> bool:
        return self.link == "mqtt" or bool(self.broker)

    @property
    def simulated(self) -> bool:
        """Whether the run makes its own vehicle, afresh at the start."""
        return self.vehicle in (SIM, EMULATOR, UDP_EMULATOR)

    @property
    def outside(self) -> bool:
        """Whether the vehicle is already on the broker, served by some other program."""
        return self.vehicle.partition(":")[0] == OUTSIDE


def _is_address(text: str) -> bool:
    return any(mark in text for mark in "/:\\") or (text[:3].upper() == "COM" and text[3:].isdigit())
