"""Serve a scenario's vehicle as a process of its own. Nothing here loads Spot or pygame."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from hardware.mqtt.address import PASSWORD_VARIABLE, BrokerAddress, VehicleId
from hardware.mqtt.broker import LOOPBACK, embedded_broker
from hardware.mqtt.protocol.ids import MAP_ID, MapIds
from hardware.mqtt.protocol.messages import VERSION, Json
from hardware.mqtt.server import Server
from planner.errors import InputError, suggestion
from scenarios.links.bridging import served_robots, vehicle_ids
from scenarios.links.options import SIM, LinkOptions
from scenarios.links.vehicles import open_local
from scenarios.scenario import Scenario

_FASTEST = 1e6


@dataclass(frozen=True, kw_only=True)
class ServeOptions:
    vehicle: str = SIM
    broker: str | None = None
    broker_ca: Path | None = None
    listen: str | None = None  # [HOST:]PORT of the embedded broker
    ids: str = ""
    robot: str | None = None  # the one member of a team to serve
    speed: float | None = None  # of a simulated clock that runs by itself; without one, a master may step it
    seed: int = 0
    version: str = VERSION
    timeout: float = 10.0

    def __post_init__(self) -> None:
        link = LinkOptions("mqtt", self.vehicle, self.broker, self.broker_ca, self.timeout)
        if link.outside:
            raise InputError("--vehicle: a VDA 5050 vehicle needs no serving; name it to `roundsman run`")
        if self.broker and self.listen:
            raise InputError("give either --broker or --listen, not both")
        if self.speed is not None and not link.simulated:
            raise InputError("--speed is for a simulated vehicle; a real one keeps to the wall clock")
        if self.speed is not None and not 0 < self.speed <= _FASTEST:
            raise InputError(f"--speed: expected a factor above 0 and at most {_FASTEST:,.0f}, got {self.speed:g}")


class Serving(NamedTuple):
    server: Server
    broker: BrokerAddress
    ids: list[VehicleId]
    places: list[str]  # where each robot is taken to stand
    team: list[VehicleId]  # those that a run drives: these, and any team mates under their default names


@contextmanager
def open_server(scenario: Scenario, options: ServeOptions) -> Iterator[Serving]:
    """Connect the vehicle to the broker. The caller then runs `server.serve()`."""
    everyone = dict(zip((member.name for member in scenario.robots), vehicle_ids(scenario), strict=True))
    scenario, ids = _chosen(scenario, options)
    everyone.update(zip((member.name for member in scenario.robots), ids, strict=True))
    starts = [int(member.starts[0]) for member in scenario.robots]
    with ExitStack() as stack:
        if options.broker:
            broker = BrokerAddress.from_url(options.broker, options.broker_ca)
        else:
            password = os.environ.get(PASSWORD_VARIABLE) or None
            broker = stack.enter_context(embedded_broker(*_listener(options.listen or "0"), password)).address
        vehicle = stack.enter_context(open_local(scenario, starts, options.vehicle, options.seed))
        robots = served_robots(scenario, ids, options.vehicle)
        speed, steppable = options.speed or 1.0, options.speed is None
        server = Server(vehicle, robots, broker, speed=speed, steppable=steppable, version=options.version)
        stack.enter_context(server.connected(options.timeout))
        places = [member.system.name_of(start) for member, start in zip(scenario.robots, starts, strict=True)]
        yield Serving(server, broker, ids, places, list(everyone.values()))


def layout_of(scenario: Scenario, options: ServeOptions) -> Json:
    """The nodes and edges by which another maker's master can give orders."""
    system = _chosen(scenario, options)[0].system
    ids, ends = MapIds(system), zip(system.sources.tolist(), system.targets.tolist(), strict=True)
    return {
        "mapId": MAP_ID,
        "mapVersion": ids.version,
        "nodes": [
            {
                "nodeId": ids.node(state),
                "place": system.name_of(state),
                **dict(zip("xy", ids.position(state) or (), strict=False)),
            }
            for state in range(system.size)
        ],
        "edges": [
            {"edgeId": ids.edge(edge), "startNodeId": ids.node(source), "endNodeId": ids.node(target)}
            for edge, (source, target) in enumerate(ends)
        ],
    }


def _chosen(scenario: Scenario, options: ServeOptions) -> tuple[Scenario, list[VehicleId]]:
    """The scenario with only the robots to serve, and their ids."""
    if options.robot is None:
        return scenario, vehicle_ids(scenario, options.ids)
    names = [member.name for member in scenario.robots]
    if options.robot not in names:
        raise InputError(f"--robot: no robot is called {options.robot!r}{suggestion(options.robot, names)}")
    index, asked = names.index(options.robot), scenario.spec.disturbances
    own = [each for each in asked.obstacles if (each.robot or names[0]) == options.robot]
    lost = asked.lost if (asked.lost_robot or names[0]) == options.robot else []
    trouble = asked.model_copy(update={"obstacles": own, "lost": lost, "lost_robot": None})
    spec = scenario.spec.model_copy(update={"disturbances": trouble})
    alone = replace(scenario, robots=(scenario.robots[index],), spec=spec)
    return alone, vehicle_ids(alone, options.ids) if options.ids else [vehicle_ids(scenario)[index]]


def _listener(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:(.+):)?([0-9]{1,5})", text)
    if not match or int(match[2]) >= 2**16:
        raise InputError(f"--listen: expected PORT or HOST:PORT, got {text!r}")
    return match[1] or LOOPBACK, int(match[2])
