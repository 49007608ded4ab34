"""Two recordings side by side: time per edge, gaps, and where they part."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from os import PathLike
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from planner.execution.log import Ended, Visit
from planner.maps.system import TransitionSystem
from scenarios.recording.reader import Recording


class _Hop(NamedTuple):
    """An edge by names, which still match when a map has been measured again and its states are numbered anew."""

    robot: int
    source: str
    target: str
    way: str


@dataclass(frozen=True)
class Side:
    """One recording in brief."""

    file: str
    title: str
    vehicle: str
    link: str
    complete: bool
    verdict: str | None  # None if the recording is cut before the end
    planned_cost: float
    measured_cost: float | None
    laps: int
    duration: float
    gaps: list[float]
    robots: list[str]  # their names


@dataclass(frozen=True)
class EdgeTimes:
    """Mean seconds from arrival to arrival, and how often it was driven, in each recording."""

    robot: int
    source: str
    target: str
    way: str  # in a city, the first primitive and the road
    planned: float
    a: float | None
    b: float | None
    count_a: int
    count_b: int


@dataclass(frozen=True)
class Parting:
    """The first visit at which the recordings differ."""

    robot: int
    visit: int  # index into `visited`
    after: str | None  # the last place that they share
    a: str
    b: str
    time_a: float
    time_b: float


@dataclass(frozen=True)
class Comparison:
    a: Side
    b: Side
    edges: list[EdgeTimes]
    parting: Parting | None  # None if they go the same way for as long as both last

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class _Trace:
    visits: dict[int, list[tuple[float, _Hop]]] = field(default_factory=lambda: defaultdict(list))  # by robot
    seconds: dict[_Hop, list[float]] = field(default_factory=lambda: defaultdict(list))
    planned: dict[_Hop, float] = field(default_factory=dict)


def compare(a: str | PathLike[str], b: str | PathLike[str]) -> Comparison:
    """Set two recordings side by side, such as a simulated run and the same mission on a robot."""
    (side_a, first), (side_b, second) = _read(Recording(Path(a))), _read(Recording(Path(b)))
    edges = []
    # In the order in which A drove them, and with A's planned time where both have one.
    for hop, planned in (first.planned | second.planned | first.planned).items():
        times = first.seconds[hop], second.seconds[hop]
        mean_a, mean_b = (fmean(each) if each else None for each in times)
        edges.append(EdgeTimes(*hop, planned, mean_a, mean_b, len(times[0]), len(times[1])))
    partings = (_parting(robot, first, second) for robot in first.visits)
    return Comparison(side_a, side_b, edges, min(filter(None, partings), key=lambda each: each.time_a, default=None))


def _read(recording: Recording) -> tuple[Side, _Trace]:
    briefing, trace = recording.briefing, _Trace()
    hops = [cache(partial(_hop, system, robot)) for robot, system in enumerate(briefing.systems)]
    last: dict[int, Visit] = {}
    gaps, settled, verdict, laps, time = [], [], None, 0, 0.0
    for entry in recording.entries():
        time = max(time, entry.time)
        if isinstance(entry, Ended):
            verdict = entry.verdict.value
        if not isinstance(entry, Visit):
            continue
        before = last.get(entry.robot)
        hop, planned = hops[entry.robot](before.state if before else None, entry.state)
        trace.visits[entry.robot].append((entry.time, hop))
        if before and planned is not None:
            trace.seconds[hop].append(entry.time - before.time)
            trace.planned[hop] = planned
        if entry.gap is not None:
            gaps.append(entry.gap)
            settled += [entry.gap] * entry.settled
        last[entry.robot], laps = entry, entry.laps
    about, cost = recording.about, briefing.planned.cost
    names = str(recording.path), briefing.title, about.get("vehicle", ""), about.get("link", "")
    measured, robots = max(settled, default=None), [robot.name for robot in briefing.scene.robots]
    return Side(*names, recording.complete, verdict, cost, measured, laps, time, gaps, robots), trace


def _hop(system: TransitionSystem, robot: int, source: int | None, target: int) -> tuple[_Hop, float | None]:
    """With its planned time, or None if no edge leads there: at the start, or if the car was carried."""
    edges = [] if source is None else [edge for edge in system.edges_from(source) if system.targets[edge] == target]
    if source is None or not edges:
        return _Hop(robot, "", system.name_of(target), ""), None
    edge = min(edges, key=lambda edge: system.weights[edge])
    way = f"{system.legs_of(edge)[0].primitive}, {system.road_of(edge)}" if system.legs else ""
    return _Hop(robot, system.name_of(source), system.name_of(target), way), float(system.weights[edge])


def _parting(robot: int, first: _Trace, second: _Trace) -> Parting | None:
    after = None
    for index, ((time_a, a), (time_b, b)) in enumerate(zip(first.visits[robot], second.visits[robot], strict=False)):
        if a.target != b.target:
            return Parting(robot, index, after, a.target, b.target, time_a, time_b)
        if a.way and b.way and a.way != b.way:
            return Parting(robot, index, after, f"{a.target} ({a.way})", f"{b.target} ({b.way})", time_a, time_b)
        after = a.target
    return None
