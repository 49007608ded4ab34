"""What the log has said so far, in a fixed amount of memory."""

from collections import deque
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from planner.execution.log import ClauseState, Closures, Ended, Entry, Notice, Planned, Scene, Visit
from planner.execution.messages import NOWHERE, SENSOR_EVENTS, Event, EventKind, Obstruction, Order, Pose

KEPT_GAPS = 40
_KEPT_NEWS = 24
_KEPT_EDGES = 24

_ROUTINE = frozenset({EventKind.ARRIVED, EventKind.READY, EventKind.TICK, EventKind.STOP})

News = Event | Planned | Visit | Notice | Ended


class Gap(NamedTuple):
    length: float
    settled: bool
    planned: float  # the cost of the plan in force when it ended


@dataclass(frozen=True, slots=True)
class Car:
    state: int = NOWHERE  # where it last was for certain
    pose: Pose | None = None
    trail: tuple[int, ...] = ()  # the edges that led to the pose's
    sensed: Event | None = None  # the latest sensor event
    blocked: bool = False
    lost: bool = False
    failed: bool = False
    given: int = 0  # in a team, the step of the last move that it was given
    idle: bool = False  # it has made that move


class RunState:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.planned: Planned | None = None
        self.cars = [Car() for _ in scene.robots]
        self.clauses: tuple[ClauseState, ...] = ()
        self.laps = 0
        self.gaps: deque[Gap] = deque(maxlen=KEPT_GAPS)
        self.worst: float | None = None  # of the gaps that count
        self.gap_began: float | None = None
        self.closed: dict[int, tuple[int, ...]] = {}  # robot -> edges
        self.closed_roads: tuple[str, ...] = ()
        self.obstacles: tuple[Obstruction, ...] = ()
        self.news: deque[News] = deque(maxlen=_KEPT_NEWS)
        self.notice = ""  # why the vehicle waits, until it goes on
        self.paused = False
        self.ended: Ended | None = None

    def copy(self) -> Self:
        twin = copy(self)
        twin.cars, twin.closed = self.cars.copy(), self.closed.copy()
        twin.gaps, twin.news = self.gaps.copy(), self.news.copy()
        return twin

    def read(self, entry: Entry) -> None:
        if is_news(entry, self.scene):
            self.news.append(entry)  # type: ignore[arg-type]
        match entry:
            case Pose():
                self._move(entry)
            case Event():
                self._happen(entry)
            case Order() if entry.moves and len(self.cars) > 1:
                self.cars[entry.robot] = replace(self.cars[entry.robot], given=entry.moves[-1].step, idle=False)
            case Visit():
                self._visit(entry)
            case Planned():
                self._plan(entry)
            case Closures():
                self.closed[entry.robot] = entry.edges
            case Obstruction():
                self._obstruct(entry)
            case Notice():
                self.notice = entry.text
            case Ended():
                self.ended = entry

    def _plan(self, planned: Planned) -> None:
        self.planned, self.notice = planned, ""
        for index, (robot, route) in enumerate(zip(self.scene.robots, planned.routes, strict=True)):
            if self.cars[index].state == NOWHERE:
                self.cars[index] = replace(self.cars[index], state=route.start(robot.system))

    def _move(self, pose: Pose) -> None:
        car, system = self.cars[pose.robot], self.scene.robots[pose.robot].system
        trail, last = car.trail, car.pose.edge if car.pose else NOWHERE
        if pose.edge != last:
            follows = NOWHERE not in (last, pose.edge) and system.targets[last] == system.sources[pose.edge]
            trail = (*trail[1 - _KEPT_EDGES :], last) if follows else ()
        self.cars[pose.robot] = replace(car, pose=pose, trail=trail)

    def _happen(self, event: Event) -> None:
        car = self.cars[event.robot]
        if event.kind in SENSOR_EVENTS:
            car = replace(car, sensed=event, blocked=event.kind is EventKind.OBSTACLE)
        match event.kind:
            case EventKind.OBSTACLE_CLEARED:
                car = replace(car, blocked=False)
            case EventKind.ARRIVED | EventKind.READY:
                car = replace(car, state=event.state, blocked=False, lost=False, failed=False)
                car = replace(car, idle=len(self.cars) > 1 and event.step >= car.given)
            case EventKind.LOCATED:
                car = Car(event.state)
            case EventKind.LOST:
                car = replace(car, lost=True)
            case EventKind.FAILED:
                car = replace(car, failed=True)
            case EventKind.ROAD_CLOSED | EventKind.ROAD_OPENED:
                others = tuple(road for road in self.closed_roads if road != event.detail)
                self.closed_roads = (*others, event.detail) if event.kind is EventKind.ROAD_CLOSED else others
                if event.kind is EventKind.ROAD_OPENED and len(self.cars) > 1:
                    self.notice = ""
            case EventKind.PAUSE | EventKind.RESUME:
                self.paused = event.kind is EventKind.PAUSE
        self.cars[event.robot] = car

    def _visit(self, visit: Visit) -> None:
        self.clauses, self.laps = visit.clauses, visit.laps
        if len(self.cars) == 1:  # in a team, another robot may still be waiting
            self.notice = ""
        first = self.gap_began is None and visit.state in self.scene.robots[visit.robot].optimized
        if first or visit.gap is not None:  # in a team, a visit to such a place ends no gap if it needs another robot's
            self.gap_began = visit.time
        if visit.gap is not None:
            self.gaps.append(Gap(visit.gap, visit.settled, self.planned.cost if self.planned else 0.0))
            if visit.settled:
                self.worst = max(self.worst or 0.0, visit.gap)

    def _obstruct(self, change: Obstruction) -> None:
        obstacles = list(self.obstacles)
        if change.present:
            obstacles.append(change)
        elif same := [old for old in obstacles if old._replace(time=change.time, present=False) == change]:
            obstacles.remove(same[0])
        self.obstacles = tuple(obstacles)


def is_news(entry: Entry, scene: Scene) -> bool:
    """Whether the panel lists the entry, and a step stops at it."""
    if isinstance(entry, Event):
        return entry.kind not in _ROUTINE
    if isinstance(entry, Visit):
        robot = scene.robots[entry.robot]
        return entry.gap is not None or entry.state in robot.goals or robot.system.kind == "graph"
    return isinstance(entry, Planned | Notice | Ended)
