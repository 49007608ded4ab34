"""A plan in a few lines, for the panel of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.execution.log import Planned, Robot, Scene
from sim.view.maps.landmarks import spoken_name
from sim.view.state import KEPT_GAPS, Gap

_MOST_NAMES = 60


@dataclass(frozen=True)
class Summary:
    cost: float
    lap: float
    stop_count: int
    gaps: list[Gap]  # of one lap; none for a team, whose gaps no one route tells
    stretches: list[str]  # a line per robot
    stops: list[str]


def summary_of(scene: Scene, planned: Planned) -> Summary:
    stretches, stops, count = [], [], 0
    for robot, route, stretch in zip(scene.robots, planned.routes, planned.stretches, strict=False):
        system, who = robot.system, f"{robot.name}: " if len(scene.robots) > 1 else ""
        states = _stops(robot, route.cycle)
        count += len(states)
        if states:
            stops.append(who + _itinerary(robot, states))
        if stretch:
            ends = [int(system.sources[stretch[0]]), *_stops(robot, stretch[1:]), int(system.targets[stretch[-1]])]
            stretches.append(who + _itinerary(robot, ends))
    gaps = _gaps(scene.robots[0], planned) if len(scene.robots) == 1 else []
    return Summary(planned.cost, planned.lap, count, gaps, stretches, stops)


def _stops(robot: Robot, edges: Sequence[int]) -> list[int]:
    states = robot.system.sources[list(edges)].tolist()
    return [state for state in states if state in robot.optimized or state in robot.goals]


def _itinerary(robot: Robot, states: list[int]) -> str:
    names = [spoken_name(robot.system, state) for state in states[:_MOST_NAMES]]
    return " → ".join(names + ["…"] * (len(states) > _MOST_NAMES))


def _gaps(robot: Robot, planned: Planned) -> list[Gap]:
    """Where there are more than the chart has room for, each bar is the longest of several in a row."""
    cycle = list(planned.routes[0].cycle)
    departures = np.append(0, np.cumsum(robot.system.weights[cycle]))
    visits = departures[:-1][[state in robot.optimized for state in robot.system.sources[cycle].tolist()]]
    if not len(visits):
        return []
    lengths = np.diff(visits, append=visits[0] + departures[-1])
    return [
        Gap(float(some.max()), True, planned.cost) for some in np.array_split(lengths, min(len(lengths), KEPT_GAPS))
    ]
