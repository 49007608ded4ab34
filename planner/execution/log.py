"""The event log: all that a view, a recording or a report knows of a run."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from planner.execution.messages import Order, Report
from planner.maps.system import TransitionSystem
from planner.route import Route


class Verdict(StrEnum):
    OK = "ok"
    VIOLATED = "violated"
    STOPPED = "stopped"


class ClauseState(StrEnum):
    HOLDING = "holding"  # nothing is owed
    OWED = "owed"  # something must still happen; for a recurring visit, in this lap
    DONE = "done"  # met, whatever follows
    BROKEN = "broken"


@dataclass(frozen=True, eq=False)
class Robot:
    name: str
    system: TransitionSystem
    optimized: frozenset[int]  # states whose visits end a gap
    goals: frozenset[int]  # other states that the mission asks for
    forbidden: frozenset[int]  # states that the mission rules out


@dataclass(frozen=True, eq=False)
class Scene:
    """What stays the same through a run."""

    title: str
    robots: tuple[Robot, ...]
    clauses: tuple[str, ...]  # their names
    optimize: str


class Planned(NamedTuple):
    """The plan in force from now on."""

    time: float
    routes: tuple[Route, ...]  # per robot
    cost: float
    lap: float
    stretches: tuple[tuple[int, ...], ...]  # per robot, the edges of the gap that sets the cost
    reason: str = ""  # why the last plan was given up


class Visit(NamedTuple):
    """The monitor's reading when a robot has reached a place."""

    time: float
    state: int
    laps: int  # finished so far
    gap: float | None  # the gap that this visit ends
    settled: bool  # whether that gap began on a cycle, and so counts towards the measured cost
    clauses: tuple[ClauseState, ...]
    robot: int = 0


class Closures(NamedTuple):
    """The edges closed from now on, beside those that the map itself rules out."""

    time: float
    edges: tuple[int, ...]
    robot: int = 0


class Notice(NamedTuple):
    """A line for the user, such as why the vehicle is waiting."""

    time: float
    text: str


class Ended(NamedTuple):
    time: float
    verdict: Verdict
    reason: str


Entry = Report | Order | Planned | Visit | Closures | Notice | Ended
