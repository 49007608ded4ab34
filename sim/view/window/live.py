"""A run in progress, and the ways in which a viewer can meddle with it."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Protocol

from pygame import FRect

from planner.errors import InputError
from planner.execution.log import Ended, Entry, Scene
from planner.execution.messages import NOWHERE, Event, EventKind
from planner.maps.system import TransitionSystem
from sim.view import theme
from sim.view.camera import Point
from sim.view.paint.sheet import Sheet
from sim.view.pane import Pane
from sim.view.state import RunState, is_news
from sim.view.window.playback import Choice, natural_speed

_BUDGET = 0.02  # seconds of a frame that the run may take; past that it falls behind the chosen speed
_STEP_BUDGET = 0.5
_REACH = 12  # points from a road within which a click is on it


class LiveRun(Protocol):
    real_time: bool

    @property
    def scene(self) -> Scene: ...

    @property
    def now(self) -> float: ...

    @property
    def ended(self) -> Ended | None: ...

    def advance(self, until: float) -> list[Entry]: ...

    def inject(self, event: Event) -> None: ...

    def drop_obstacle(self, edge: int, along: float, robot: int = 0) -> None: ...


class Live:
    def __init__(self, run: LiveRun, speed: float | None, on_entries: Callable[[list[Entry]], None] | None) -> None:
        self._run, self._on_entries = run, on_entries
        self.state = RunState(run.scene)
        self.time = run.now
        self.real_time = run.real_time
        self.speed = 1.0 if run.real_time else speed or 1.0
        self._speed_chosen = run.real_time or speed is not None
        self._held = False
        clicks = (
            ("Click a road", "close it, or open it again"),
            ("Right-click or Shift-click", "drop an obstacle"),
            ("Click, when lost", "say where the vehicle stands"),
        )
        simulated = (("Space", "pause, or go on"), ("Full stop", "step to the next event"))
        self.help: tuple[tuple[str, str], ...] = (
            *((("Space", "stop the vehicle, or let it go on"),) if run.real_time else simulated),
            *clicks,
        )

    @property
    def paused(self) -> bool:
        return self.state.paused if self.real_time else self._held

    def play(self, seconds: float) -> None:
        if self.real_time:
            # A little past the present, so that a vehicle which steers inside this call gets to.
            self._advance(self._run.now + seconds + 0.002)
            return
        until, deadline = self._run.now + (0 if self._held else seconds * self.speed), perf_counter() + _BUDGET
        self._advance(until)
        while self._run.now < until and not self._run.ended and perf_counter() < deadline:
            self._advance(until)

    def _advance(self, until: float) -> list[Entry]:
        entries = self._run.advance(until)
        for entry in entries:
            self.state.read(entry)
        if entries and self._on_entries:
            self._on_entries(entries)
        if not self._speed_chosen and self.state.planned:
            self.speed, self._speed_chosen = natural_speed(self.state.planned), True
        self.time = self._run.now
        return entries

    def press(self, key: str) -> None:
        if key == "space" and self.real_time:
            self._inject(EventKind.RESUME if self.state.paused else EventKind.PAUSE)
        elif key == "space":
            self._held = not self._held
        elif key == "." and not self.real_time:
            self._step()

    def _step(self) -> None:
        self._held, deadline = True, perf_counter() + _STEP_BUDGET
        while not self._run.ended and perf_counter() < deadline:
            entries = self._advance(self._run.now + natural_speed(self.state.planned) / 100)
            if any(is_news(entry, self.state.scene) for entry in entries):
                return

    def _inject(self, kind: EventKind, detail: str = "", state: int = NOWHERE, robot: int = 0) -> None:
        self._run.inject(Event(self._run.now, kind, state=state, detail=detail, robot=robot))
        self._advance(self._run.now)

    def choice_at(self, pane: Pane, point: Point) -> Choice | None:
        if self.state.ended:
            return None
        spot, ground = pane.camera.to_map(point, pane.rect), pane.ground
        if (robot := next((robot for robot in pane.robots if self.state.cars[robot].lost), None)) is not None:
            state = ground.nearest_state(spot)
            locate = partial(self._inject, EventKind.LOCATED, state=state, robot=robot)
            return Choice(f"Click: it stands at {ground.system.name_of(state)}", locate, preview=ground.pose_at(state))
        lane = 0.6 * ground.spacing if ground.system.kind in ("city", "grid") else 0.0
        near = ground.edges_near(spot, max(_REACH / pane.camera.scale, lane))
        return self._road_choice(pane, near) if near else None

    def _road_choice(self, pane: Pane, near: list[tuple[int, float]]) -> Choice | None:
        system, robot = pane.ground.system, pane.robots[0]
        usable = [edge for edge, _ in near if edge not in system.closed]
        if not usable:  # the scenario rules it out for good
            return None
        if closed := [edge for edge in usable if edge in self.state.closed.get(robot, ())]:
            # A road that an obstacle made the executor give up is closed under no name.
            named = (road for road in self.state.closed_roads if _covers(system, road, closed[0]))
            road = next(named, None) or _road_of(system, closed[0])
            return Choice(f"Click: reopen {road}", partial(self._inject, EventKind.ROAD_OPENED, road, robot=robot))
        road = _road_of(system, usable[0])
        close = partial(self._inject, EventKind.ROAD_CLOSED, road, robot=robot)
        return Choice(f"Click: close {road}  ·  Right-click: obstacle", close, partial(self._obstruct, pane, near))

    def _obstruct(self, pane: Pane, near: list[tuple[int, float]]) -> None:
        """Several edges can share the spot: of those, it goes on the ones that a robot is to drive."""
        routes = self.state.planned.routes if self.state.planned else ()
        driven = [
            (edge, along, robot)
            for robot, route in enumerate(routes)
            for edge, along in near
            if robot in pane.robots and (edge in route.cycle or edge in route.prefix)
        ]
        for edge, along, robot in driven or [(*near[0], pane.robots[0])]:
            self._run.drop_obstacle(edge, min(max(along, 0.01), 0.99), robot)

    def draw_bar(self, sheet: Sheet, rect: FRect) -> None:
        if self.state.ended:
            text, colour = "The run has ended. Q closes the window.", theme.INK
        elif any(car.lost for car in self.state.cars):
            text, colour = "Click where the lost vehicle stands.", theme.BAD
        else:
            text, colour = "Click a road to close it. Right-click to drop an obstacle.", theme.MUTED
        sheet.text(text, rect.left, rect.centery, 13, colour, room=rect.width)

    def scrub(self, share: float) -> None:
        """A live run has no time bar."""


def _road_of(system: TransitionSystem, edge: int) -> str:
    """Where both directions of a nameless road are drawn as one line, a click means both."""
    road = system.road_of(edge)
    if road in system.roads or system.kind == "graph":
        return road
    return f"{system.name_of(system.sources[edge])}<->{system.name_of(system.targets[edge])}"


def _covers(system: TransitionSystem, road: str, edge: int) -> bool:
    try:
        return edge in system.edges_of_road(road)
    except InputError:  # the road is on another robot's map
        return False
