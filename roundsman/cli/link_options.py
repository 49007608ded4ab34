"""The options that choose a vehicle and the link to it. They fill a `scenarios.links.LinkOptions`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Link = Annotated[
    Literal["direct", "mqtt"] | None,
    typer.Option("--link", help="How orders travel; direct unless a broker is named."),
]
VehicleName = Annotated[
    str,
    typer.Option(
        "--vehicle",
        help="sim, khepera-emulator, a Khepera's address (/dev/rfcomm0, udp://HOST), or vda5050:MANUFACTURER/SERIAL "
        "for a vehicle already on the broker (plain vda5050 for one that `roundsman vehicle` serves).",
    ),
]
Broker = Annotated[
    str | None,
    typer.Option(
        "--broker",
        metavar="URL",
        help="mqtt://USER@HOST:PORT, or mqtts:// for TLS. The password is read from ROUNDSMAN_MQTT_PASSWORD.",
    ),
]
BrokerCa = Annotated[
    Path | None,
    typer.Option(
        "--broker-ca", metavar="FILE", help="The certificate to check a TLS broker against, in place of the system's."
    ),
]
LinkTimeout = Annotated[
    float,
    typer.Option("--link-timeout", metavar="SECONDS", help="How long a broker or a vehicle may stay silent."),
]
