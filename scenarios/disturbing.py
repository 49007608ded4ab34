"""From a scenario's `disturbances:`, which name roads, to trouble for the world and events for the executor."""

import math
from collections.abc import Sequence

import numpy as np

from planner.errors import InputError, suggestion
from planner.execution.messages import Event, EventKind
from planner.maps.geometry import length_of, nearest_on, pose_along
from planner.maps.system import TransitionSystem
from scenarios.links.options import SIM, LinkOptions
from scenarios.scenario import Scenario, team_of
from sim.world import Obstacle, RandomObstacles, Span, Trouble, World
from sim.world.trouble import stream

_FOR_EVER = (math.inf, math.inf)


def world_of(scenario: Scenario, starts: Sequence[int], seed: int, *, poses: bool = True) -> World:
    """The scenario's simulated cars, at these states."""
    systems, spec = [member.system for member in scenario.robots], scenario.spec
    solid = spec.keep_apart if spec.solid is None else spec.solid
    return World(systems, starts, trouble_of(scenario), seed, poses=poses, solid=solid)


def trouble_of(scenario: Scenario) -> Trouble:
    """All that happens inside the world. Closures and the link's faults happen outside it."""
    asked = scenario.spec.disturbances
    if asked.parked[1] and not any(member.system.legs or member.system.dwells for member in scenario.robots):
        message = "this map has no parking lots; say with `dwell` at which places the vehicle stands"
        raise scenario.fail(("disturbances", "parked"), message)
    lost = _robot(scenario, asked.lost_robot, ("lost_robot",))
    return Trouble(
        speed=Span(*asked.speed),
        parked=Span(*asked.parked),
        obstacles=tuple(_set_obstacle(scenario, index) for index in range(len(asked.obstacles))),
        random_obstacles=_random_obstacles(scenario),
        missed_events=asked.missed_events,
        wrong_turns=asked.wrong_turns,
        lost=tuple((time, lost) for time in asked.lost),
    )


def closures_of(scenario: Scenario, seed: int) -> list[Event]:
    """The closings and openings of roads, in order of time. Closures of one road that overlap become one."""
    changes = []
    for index, closure in enumerate(scenario.spec.disturbances.closures):
        _on_some_map(scenario, closure.road, ("closures", index, "road"))
        chance = stream(seed, "closure", index)
        start = Span(*closure.at).draw(chance)
        changes += [
            (start, 1, closure.road),
            (start + Span(*closure.lasts or _FOR_EVER).draw(chance), -1, closure.road),
        ]
    events, depth = [], dict.fromkeys((road for _, _, road in changes), 0)
    for time, change, road in sorted(changes, key=lambda each: (each[0], -each[1])):
        depth[road] += change
        if time < math.inf and depth[road] == max(change, 0):
            events.append(Event(time, EventKind.ROAD_CLOSED if change > 0 else EventKind.ROAD_OPENED, detail=road))
    return events


def check_disturbances(scenario: Scenario) -> None:
    """Raise `InputError` if one names a road or a robot that is not there."""
    trouble_of(scenario)
    closures_of(scenario, 0)


def unheeded(scenario: Scenario, link: LinkOptions) -> str:
    """A warning about disturbances that this vehicle does not simulate, or nothing."""
    if link.vehicle == SIM:
        return ""
    heeded = ("closures", "link", *(("obstacles", "random_obstacles", "lost") if link.simulated else ()))
    ignored = [key for key in scenario.spec.disturbances.model_dump(exclude_defaults=True) if key not in heeded]
    return f"The run cannot apply these disturbances to {link.vehicle}: {', '.join(ignored)}." if ignored else ""


def _edges(scenario: Scenario, road: str, robot: int, keys: tuple[str | int, ...]) -> list[int]:
    try:
        return [int(edge) for edge in scenario.robots[robot].system.edges_of_road(road)]
    except InputError as error:
        raise scenario.fail(("disturbances", *keys), str(error)) from None


def _on_some_map(scenario: Scenario, road: str, keys: tuple[str | int, ...]) -> list[frozenset[int]]:
    """The road's edges on each robot's map."""
    try:
        return team_of(scenario.robots).edges_of_road(road)
    except InputError as error:
        raise scenario.fail(("disturbances", *keys), str(error)) from None


def _robot(scenario: Scenario, name: str | None, keys: tuple[str | int, ...]) -> int:
    names = [member.name for member in scenario.robots]
    if name is not None and name not in names:
        raise scenario.fail(("disturbances", *keys), f"no robot is called {name!r}{suggestion(name, names)}")
    return 0 if name is None else names.index(name)


def _set_obstacle(scenario: Scenario, index: int) -> Obstacle:
    asked = scenario.spec.disturbances.obstacles[index]
    robot = _robot(scenario, asked.robot, ("obstacles", index, "robot"))
    edges = _edges(scenario, asked.road, robot, ("obstacles", index, "road"))
    spots = _spots(scenario.robots[robot].system, asked.road, edges, asked.along)
    return Obstacle(asked.at, tuple(spots), Span(*asked.lasts or _FOR_EVER), robot)


def _spots(system: TransitionSystem, road: str, edges: list[int], along: float) -> list[tuple[int, float]]:
    """Where an obstacle lies: across each lane of a city's road, or else on each of the edges."""
    layout = next((each for each in system.city.roads if each.name == road), None) if system.city else None
    if layout is None or system.city is None or system.shapes is None:
        return [(edge, along) for edge in edges]
    x, y, heading = pose_along(layout.centre, along)
    half = system.city.lane_width / 2 * np.array([-math.sin(heading), math.cos(heading)])
    spots = []
    for side in (0,) if layout.one_way else (1, -1):
        nearest = {edge: nearest_on(system.shapes[edge], x + side * half[0], y + side * half[1]) for edge in edges}
        edge = min(edges, key=lambda edge: abs(nearest[edge][1]))
        spots.append((edge, nearest[edge][0] / length_of(system.shapes[edge])))
    return spots


def _random_obstacles(scenario: Scenario) -> tuple[RandomObstacles, ...]:
    asked = scenario.spec.disturbances.random_obstacles
    if asked is None:
        return ()
    edges = tuple(
        edge
        for index, road in enumerate(asked.roads)
        for edge in _edges(scenario, road, 0, ("random_obstacles", "roads", index))
    )
    robots = range(1 if edges else len(scenario.robots))
    return tuple(RandomObstacles(asked.every, Span(*asked.lasts), edges, robot) for robot in robots)
