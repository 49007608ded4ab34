"""Follow a team's plan for ever, holding each robot back at its meetings. It does no I/O and reads no clock."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from planner.execution.executor import Settings
from planner.execution.log import ClauseState, Closures, Ended, Entry, Notice, Verdict, Visit
from planner.execution.messages import NOWHERE, Event, EventKind, Order, OrderKind
from planner.execution.monitor import Gaps, Monitor
from planner.execution.outcome import VISITS_KEPT, Outcome, verdict_on_stop
from planner.teams.closures import ClosedRoads
from planner.teams.driver import Driver
from planner.teams.plan import TeamPlan
from planner.teams.standstill import deadlock_of

_NO_REPLANNING = "a team does not replan, so all were stopped"


@dataclass(frozen=True)
class TeamOutcome(Outcome):
    """`visited` has the places of all robots, in the order of the team's word."""

    robots: list[dict[str, object]]  # each with its `name`, what it `visited`, and the seconds that it `waited`


class TeamExecutor:
    """The monitor reads the real word: a letter for each lone arrival, and one for each meeting when it is complete."""

    def __init__(self, plan: TeamPlan, settings: Settings | None = None) -> None:
        self.plan = plan
        self.deadline = math.inf  # when a TICK is due
        self.ended: Ended | None = None
        self._settings, self._schedule = settings or Settings(), plan.schedule
        self._drivers = [Driver(plan.schedule, robot, self._settings.laps) for robot in range(len(plan.team))]
        self._monitor, self._gaps = Monitor(plan.schedule.letters.obligations), Gaps()
        self._now = self._last_visit = self._last_change = 0.0
        self._laps, self._begun, self._paused = 0, False, False
        self._visited: list[tuple[int, int]] = []  # robot, state
        self._waited = [0.0] * len(self._drivers)
        self._roads, self._hindrance = ClosedRoads(plan.team), ""
        self._counts: Counter[EventKind] = Counter()
        self._out: list[Entry] = [plan.planned()]
        self._handlers: dict[EventKind, Callable[[Event], None]] = {
            EventKind.ARRIVED: self._on_arrived,
            EventKind.READY: self._on_ready,
            EventKind.OBSTACLE: self._on_obstacle,
            EventKind.OBSTACLE_CLEARED: self._on_obstacle,
            EventKind.TICK: self._on_tick,
            EventKind.ROAD_CLOSED: self._on_road,
            EventKind.ROAD_OPENED: self._on_road,
            EventKind.LOST: lambda event: self._give_up(event, f"is lost: {event.detail}", "the others were stopped"),
            EventKind.FAILED: lambda event: self._give_up(event, f"failed: {event.detail}", "the others were stopped"),
            EventKind.LOCATED: lambda event: self._give_up(event, "was moved by hand", _NO_REPLANNING),
            EventKind.PAUSE: self._on_pause,
            EventKind.RESUME: self._on_pause,
            EventKind.STOP: self._on_stop,
        }

    def handle(self, event: Event) -> list[Entry]:
        """The orders and log entries that an event leads to, in order."""
        if self.ended is not None:
            return []
        self._now = max(self._now, event.time)
        self._counts[event.kind] += 1
        if handler := self._handlers.get(event.kind):
            handler(event)
            self._set_deadline()
            self._note_hindrance()
        out, self._out = self._out, []
        return out

    @property
    def waiting(self) -> bool:
        """Whether a robot stands for a closed road."""
        return bool(self._hindrance)

    def outcome(self) -> TeamOutcome:
        names = {(robot, state): self._drivers[robot].system.name_of(state) for robot, state in set(self._visited)}
        robots: list[dict[str, object]] = [
            {
                "name": driver.name,
                "visited": [names[visit] for visit in self._visited if visit[0] == robot],
                "waited": round(self._waited[robot] + driver.waits * max(self._now - driver.since, 0.0), 9),
            }
            for robot, driver in enumerate(self._drivers)
        ]
        return TeamOutcome.of(
            self.ended,
            self._now,
            self._gaps,
            self._counts,
            planned_cost=self.plan.cost,
            laps=self._laps,
            visited=[names[visit] for visit in self._visited],
            replans=0,
            robots=robots,
        )

    # Where the robots are.

    def _on_ready(self, event: Event) -> None:
        driver = self._drivers[event.robot]
        if not self._begun:
            self._begin(event)
            return
        self._on_arrived(event)
        if self.ended is not None or event.step != driver.made:
            return
        driver.blocked_since = None
        if event.state != driver.state:
            self._give_up(event, f"turned up at {driver.system.name_of(event.state)}", _NO_REPLANNING)
        elif driver.held:  # it has restarted, or answered twice; it ignores moves that it still holds
            self._out.append(Order(self._now, OrderKind.DRIVE, driver.held, robot=event.robot))

    def _begin(self, event: Event) -> None:
        """The start is a meeting too: nobody sets off until all are ready."""
        driver, start = self._drivers[event.robot], self._schedule.timeline.starts[event.robot]
        if event.state != start:
            here, there = driver.system.name_of(event.state), driver.system.name_of(start)
            wrong = f"is at {here}, not at its start, {there}" if here != there else f"faces another way at {here}"
            self._give_up(event, wrong, "a team sets off only from its starts")
            return
        driver.state, driver.since, driver.waits = start, event.time, True
        if all(each.waits for each in self._drivers):
            self._begun = True
            self._take_place(0)

    def _on_arrived(self, event: Event) -> None:
        driver = self._drivers[event.robot]
        if not self._begun or event.step <= driver.made:
            return
        for time in list(driver.unreported(min(event.step, driver.released), event.time)):
            if self.ended is None:
                self._arrive(driver, time)
        if self.ended is not None:
            return
        move = driver.stage(event.step).move if event.step == driver.made + 1 <= driver.released else None
        if move and event.state == move.target:
            self._arrive(driver, event.time)
            return
        self._read({event.robot: event.state}, event.time)
        instead = f", not {driver.system.name_of(move.target)}" if move else ""
        self._give_up(event, f"turned up at {driver.system.name_of(event.state)}{instead}", _NO_REPLANNING)

    def _arrive(self, driver: Driver, time: float) -> None:
        driver.made += 1
        stage = driver.stage(driver.made)
        driver.state, driver.since, driver.waits, driver.blocked_since = stage.move.target, time, True, None
        self._last_change = self._now
        group = [self._drivers[robot] for robot in self._schedule.beats[stage.beat].robots]
        if all(each.waits and each.stage(each.made).beat == stage.beat for each in group):
            self._take_place(stage.beat)

    def _take_place(self, index: int) -> None:
        """The last robot of a beat has come."""
        beat = self._schedule.beats[index]
        time = max(self._drivers[robot].since for robot in beat.robots)
        for robot in beat.robots:
            self._waited[robot] += time - self._drivers[robot].since
            self._drivers[robot].since, self._drivers[robot].waits = time, False
        self._gaps.settled |= index == self._schedule.lap_begins
        ends_lap = index == len(self._schedule.beats) - 1
        self._laps += ends_lap
        if beat.states:
            self._read(beat.states, time, ends_lap)
        if self.ended is None and self._laps == self._settings.laps:
            self._end(Verdict.OK, "")
        for robot in beat.robots if self.ended is None else ():
            self._release(robot)

    def _release(self, robot: int) -> None:
        if moves := self._drivers[robot].release(self._settings.ahead):
            self._out.append(Order(self._now, OrderKind.DRIVE, moves, robot=robot))

    def _read(self, states: Mapping[int, int], time: float, ends_lap: bool = False) -> None:
        letters, monitor = self._schedule.letters, self._monitor
        monitor.read(letter := letters.of(states))
        if ends_lap:
            monitor.begin_lap()
        gap, settled = None, False
        if letters.ends_gap(letter):
            self._last_visit = max(self._last_visit, time)  # news of one robot can overtake another's
            gap, settled = self._gaps.visit(self._last_visit)
        # The gap is logged once, with a robot that has a part in it.
        for robot in sorted(states, key=lambda robot: not letters.held[robot].get(states[robot], 0) & letters.timed):
            self._out.append(Visit(time, states[robot], self._laps, gap, settled, monitor.clauses, robot))
            gap, settled = None, False
            if len(self._visited) < VISITS_KEPT * len(self._drivers):
                self._visited.append((robot, states[robot]))
        if ClauseState.BROKEN in monitor.clauses:
            who = (f"{self._drivers[r].name} at {self._drivers[r].system.name_of(at)}" for r, at in states.items())
            self._end(Verdict.VIOLATED, f"`{monitor.broken[0]}` was broken by {' and '.join(who)}, at {time:.1f} s")

    # Trouble.

    def _on_obstacle(self, event: Event) -> None:
        driver, self._last_change = self._drivers[event.robot], self._now
        if event.kind is EventKind.OBSTACLE_CLEARED or not driver.held:
            driver.blocked_since = None
        elif driver.blocked_since is None:
            driver.blocked_since = event.time
            driver.blocked_on = driver.held[0].edge if event.edge == NOWHERE else event.edge

    def _set_deadline(self) -> None:
        blocked = [driver.blocked_since for driver in self._drivers if driver.blocked_since is not None]
        self.deadline = math.inf
        if blocked and self.ended is None:
            self.deadline = min(blocked) + (self._settings.obstacle_limit or math.inf)
            if deadlock_of(self._drivers):
                self.deadline = min(self.deadline, self._last_change + self.plan.lap)

    def _on_tick(self, event: Event) -> None:
        if event.time < self.deadline:
            return
        if deadlock := deadlock_of(self._drivers):
            self._end(Verdict.STOPPED, f"deadlock: {deadlock}")
            return
        driver = min(self._drivers, key=lambda each: math.inf if each.blocked_since is None else each.blocked_since)
        road = driver.system.road_of(driver.blocked_on)
        self._end(Verdict.STOPPED, f"an obstacle stayed on {road}, in the way of {driver.name}; {_NO_REPLANNING}")

    def _on_road(self, event: Event) -> None:
        if event.kind is EventKind.ROAD_CLOSED:
            self._roads.close(event.detail)
        else:
            self._roads.open(event.detail)
            self._hindrance = ""  # whatever remains of it is news again
        for robot, driver in enumerate(self._drivers):
            closed, halted = self._roads.edges(robot), driver.halted
            self._out.append(Closures(self._now, tuple(sorted(closed)), robot))
            driver.keep_off(closed, self._now)
            if driver.halted != halted and not self._paused:
                self._out.append(Order(self._now, OrderKind.PAUSE if driver.halted else OrderKind.RESUME, robot=robot))
            if self._begun:
                self._release(robot)

    def _note_hindrance(self) -> None:
        before, self._hindrance = self._hindrance, self._roads.hindrance(self._drivers)
        if self._hindrance not in ("", before) and self.ended is None:
            self._out.append(Notice(self._now, f"Waiting: {self._hindrance}"))

    def _on_pause(self, event: Event) -> None:
        self._paused = event.kind is EventKind.PAUSE
        kind = OrderKind.PAUSE if self._paused else OrderKind.RESUME
        self._out += [Order(self._now, kind, robot=r) for r, each in enumerate(self._drivers) if not each.halted]

    # The end.

    def _give_up(self, event: Event, what: str, outcome: str) -> None:
        if self.ended is None:
            self._end(Verdict.STOPPED, f"{self._drivers[event.robot].name} {what}; {outcome}")

    def _on_stop(self, event: Event) -> None:
        if self._hindrance:
            self._end(Verdict.STOPPED, f"{self._hindrance}; {_NO_REPLANNING}")
        else:
            self._end(*verdict_on_stop(event.detail, self._laps, self._settings.laps))

    def _end(self, verdict: Verdict, reason: str) -> None:
        """A cancelled robot ends at most the move in hand, which no meeting holds back."""
        self._out += [Order(self._now, OrderKind.CANCEL, robot=r) for r, each in enumerate(self._drivers) if each.held]
        self.ended = Ended(self._now, verdict, reason)
        self._out.append(self.ended)
