"""Put a broker between a run and its vehicle."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from hardware.mqtt.address import MANUFACTURER, BrokerAddress, VehicleId
from hardware.mqtt.broker import embedded_broker
from hardware.mqtt.master import LinkFaults, Remote, open_master
from hardware.mqtt.protocol.ids import escaped
from hardware.mqtt.protocol.vocabulary import SIMULATED
from hardware.mqtt.server import Body, Served, Server
from planner.errors import InputError
from planner.execution.vehicle import Vehicle
from scenarios.links.options import SIM, LinkOptions
from scenarios.scenario import Scenario

_KHEPERA = Body("khepera-3", width=0.13, length=0.13, height=0.07)
_EMULATOR = _KHEPERA._replace(series=SIMULATED + _KHEPERA.series)


def vehicle_ids(scenario: Scenario, given: str = "") -> list[VehicleId]:
    """One id per robot: those `given`, with commas between, or else Roundsman's own."""
    names = [member.name for member in scenario.robots]
    if not given:
        return [VehicleId(MANUFACTURER, escaped(name) if len(names) > 1 else "car") for name in names]
    ids = [VehicleId.from_text(text) for text in given.split(",")]
    if len(set(ids)) != len(ids) or len(ids) != len(names):
        wanted = "one MANUFACTURER/SERIAL" if len(names) == 1 else f"a different id for each of {', '.join(names)}"
        raise InputError(f"expected {wanted}, got {given!r}")
    return ids


def served_robots(scenario: Scenario, ids: Sequence[VehicleId], vehicle: str) -> list[Served]:
    body = Body() if vehicle == SIM else _EMULATOR if LinkOptions(vehicle=vehicle).simulated else _KHEPERA
    return [Served(name, member.system, body) for name, member in zip(ids, scenario.robots, strict=True)]


@contextmanager
def bridged(
    scenario: Scenario, starts: Sequence[int], local: Vehicle | None, options: LinkOptions, seed: int
) -> Iterator[Vehicle]:
    """A master for the `local` vehicle, which is served from a thread, or else for one that is already there."""
    ids = vehicle_ids(scenario, options.vehicle.partition(":")[2] if options.outside else "")
    if local and options.broker:
        ids = [name._replace(serial=f"{name.serial}-{secrets.token_hex(4)}") for name in ids]  # others may share it
    remotes = [Remote(name, member.system, at) for name, member, at in zip(ids, scenario.robots, starts, strict=True)]
    link = scenario.spec.disturbances.link
    faults = LinkFaults(link.delay, link.loss, seed)
    with ExitStack() as stack:
        if options.broker:
            broker = BrokerAddress.from_url(options.broker, options.broker_ca)
        else:
            broker = stack.enter_context(embedded_broker()).address
        server = None
        if local:
            server = Server(local, served_robots(scenario, ids, options.vehicle), broker, speed=0.0)
            stack.enter_context(server.in_background(options.timeout, for_good=True))
        master = stack.enter_context(open_master(broker, remotes, timeout=options.timeout, faults=faults))
        if server and (drop := getattr(local, "drop_obstacle", None)):
            master.drop_obstacle = server.between_turns(drop)
        yield master
