"""A run in progress."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from planner.errors import InputError
from planner.execution.log import Ended, Entry, Planned, Scene, Visit
from planner.execution.messages import NOWHERE, Event, EventKind, Order
from planner.execution.vehicle import Vehicle
from planner.teams.plan import TeamPlan
from scenarios.briefing import Briefing
from scenarios.format.disturbances import Expect
from scenarios.result import RunResult
from scenarios.running.forecast import Forecast

if TYPE_CHECKING:
    from scenarios.recording import Recorder

_HALTS = {EventKind.OBSTACLE, EventKind.OBSTACLE_CLEARED, EventKind.LOST, EventKind.LOCATED, EventKind.READY}
_BATCH = 500  # entries after which `advance` comes back early
_DROPPED_SHARE = 0.1  # of the planned cost: how long an obstacle dropped by hand holds the car up


class Run:
    """Carries events from a vehicle to the executor and orders back, and hands out the log of both.

    Closures are the run's to announce, not the vehicle's, so they work alike on every link.
    """

    def __init__(
        self,
        briefing: Briefing,
        vehicle: Vehicle,
        *,
        seed: int = 0,
        closures: Iterable[Event] = (),
        expect: Expect | None = None,
        recorder: "Recorder | None" = None,
    ) -> None:
        self.briefing = briefing
        self.real_time: bool = getattr(vehicle, "real_time", False)
        self.now = 0.0  # seconds on the vehicle's clock
        self.lost: dict[int, str] = {}  # robots that wait to be told where they stand, and why
        self._vehicle, self._seed, self._expect, self._recorder = vehicle, seed, expect, recorder
        self._executor = briefing.executor()
        self._obstructed: dict[int, int] = {}  # robot -> the edge on which it stands before an obstacle
        self._forecast = Forecast(briefing.systems, briefing.planned)
        self._closures = deque(closures)
        self._log: list[Entry] = []  # not yet handed out
        self._recorded = 0  # how many of those the recorder has
        self._busy = self._interrupted = self._closed = False

    @property
    def scene(self) -> Scene:
        return self.briefing.scene

    @property
    def ended(self) -> Ended | None:
        return self._executor.ended

    def advance(self, until: float) -> list[Entry]:
        """Run on towards `until`, and give the log since the last call. It comes back early if the log grows long."""
        self._undisturbed(lambda: self._go(until))
        log, self._log, self._recorded = self._log, [], 0
        return log

    def inject(self, event: Event) -> None:
        """Tell the executor of something from outside the vehicle, such as a closure or a pause."""
        self._undisturbed(lambda: self._feed(event))

    def drop_obstacle(self, edge: int, along: float, robot: int = 0) -> None:
        """It stays until a little after the car is due there, or for a lap if it is off the route."""
        drop = getattr(self._vehicle, "drop_obstacle", None)
        if drop is None:
            raise InputError("obstacles can be dropped only into a world that this run simulates")
        if self.ended is None:
            planned, met = self.briefing.planned, self._forecast.time_at(edge, along, robot, self.now)
            drop(edge, along, planned.lap if met is None else met - self.now + _DROPPED_SHARE * planned.cost, robot)

    def stop(self, reason: str = "") -> None:
        """End the run now. Without a reason, the user has simply seen enough."""
        self.inject(Event(self.now, EventKind.STOP, detail=reason))

    def interrupt(self) -> None:
        """For a signal handler: raise `KeyboardInterrupt`, but not half-way through an event unless asked twice."""
        first, self._interrupted = not self._interrupted, True
        if not (self._busy and first):
            raise KeyboardInterrupt

    def result(self) -> RunResult:
        return RunResult.of(self._executor, self._seed, self._expect)

    @property
    def recording_failure(self) -> str:
        return self._recorder.failure if self._recorder else ""

    def close(self, reason: str = "") -> None:
        """Stop the run if it still goes, stop the vehicle, and finish the recording. Safe to call twice."""
        try:
            self.stop(reason)
        finally:
            self._finish()

    def _undisturbed(self, work: Callable[[], None]) -> None:
        if self._closed:
            return
        self._busy, self._interrupted = True, False
        try:
            work()
            self._record()
            if self.recording_failure:
                self._feed(Event(self.now, EventKind.STOP, detail=self.recording_failure))
            if self.ended:
                self._finish()
        finally:
            self._busy = False
        if self._interrupted:
            raise KeyboardInterrupt

    def _go(self, until: float) -> None:
        vehicle, executor, closures, log = self._vehicle, self._executor, self._closures, self._log
        while executor.ended is None:
            reports = vehicle.advance(min(until, executor.deadline, closures[0].time if closures else math.inf))
            now = vehicle.now
            idle = not reports and now in (self.now, math.inf)
            if now < math.inf:
                self.now = now
            for report in reports:
                if isinstance(report, Event):
                    self._feed(report)
                else:
                    log.append(report)
            while closures and closures[0].time <= self.now:
                self._feed(closures.popleft()._replace(time=self.now))
            if executor.deadline <= self.now:
                self._feed(Event(self.now, EventKind.TICK))
            # A real vehicle's clock never runs out, so a wait that nothing will end has to be seen for what it is.
            in_vain = executor.waiting and not closures and until == executor.deadline == math.inf
            if in_vain or (idle and now == math.inf and not self.lost):
                self._feed(Event(self.now, EventKind.STOP, detail=self._why_stuck()))
            if now >= until or idle or len(log) >= _BATCH or self.real_time or self._interrupted:
                return

    def _feed(self, event: Event) -> None:
        if self._executor.ended:
            return
        if event.kind in _HALTS:
            self._note_halt(event)
        entries = self._executor.handle(event)
        self._log.append(event)
        self._log += entries
        for entry in entries:
            if isinstance(entry, Order):
                self._vehicle.send(entry)
            elif isinstance(entry, Visit | Planned):
                self._forecast.note(entry)

    def _note_halt(self, event: Event) -> None:
        self._obstructed.pop(event.robot, None)
        if event.kind is EventKind.OBSTACLE:
            self._obstructed[event.robot] = event.edge
        elif event.kind is EventKind.LOST:
            self.lost[event.robot] = event.detail
        elif event.kind is not EventKind.OBSTACLE_CLEARED:
            self.lost.pop(event.robot, None)

    def _why_stuck(self) -> str:
        for robot, edge in self._obstructed.items():
            where = "" if edge == NOWHERE else f" on {self.briefing.systems[robot].road_of(edge)}"
            if isinstance(self.briefing.plan, TeamPlan):
                return f"an obstacle{where} stays for good, in the way of {self.scene.robots[robot].name}"
            return f"an obstacle{where} stays for good; with an `obstacle_limit` the vehicle looks for a way round"
        return "nothing more can happen"

    def _record(self) -> None:
        if self._recorder:
            fresh, self._recorded = self._log[self._recorded :], len(self._log)
            self._recorder.write(fresh)

    def _finish(self) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            self._vehicle.close()
        finally:
            if self._recorder:
                self._record()
                self._recorder.close(self.result().as_json())
