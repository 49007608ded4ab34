"""Follow a plan for ever: vehicle events in, orders out. It does no I/O and reads no clock."""

import math
from array import array
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from planner.errors import NoPlanError
from planner.execution.itinerary import Itinerary
from planner.execution.log import ClauseState, Closures, Ended, Entry, Notice, Verdict, Visit
from planner.execution.messages import NOWHERE, Event, EventKind, Order, OrderKind
from planner.execution.monitor import Gaps, Monitor
from planner.execution.outcome import VISITS_KEPT, Outcome, verdict_on_stop
from planner.execution.roads import Roads
from planner.plan import Plan
from planner.planning import replan

_PATIENT_REPLANS = 2  # in one lap


@dataclass(frozen=True)
class Settings:
    laps: int | None = None  # None drives for ever
    ahead: int = 4  # moves released beyond the last arrival
    obstacle_limit: float | None = None  # seconds to wait for an obstacle before going round it


class _Phase(Enum):
    STARTING = auto()
    DRIVING = auto()
    HALTING = auto()  # the plan is given up; READY will say where to plan from
    WAITING = auto()  # standing, with no plan
    LOST = auto()


class Executor:
    def __init__(self, plan: Plan, settings: Settings | None = None) -> None:
        self.plan = self._first_plan = plan
        self.deadline = math.inf  # when a TICK is due
        self.ended: Ended | None = None
        self._settings, self._system = settings or Settings(), plan.system
        self._monitor, self._gaps, self._roads = Monitor(plan.obligations), Gaps(), Roads(plan.system)
        self._itinerary = Itinerary(plan.system, plan.route, 0)
        self._phase, self._trouble = _Phase.STARTING, ""  # why the plan was given up, or why there is none
        self._now = self._arrived = self._lap_began = 0.0
        self._step, self._state, self._obstructed = 0, NOWHERE, NOWHERE
        self._laps = self._replans = self._replans_before_lap = 0
        self._lap_ends = self._itinerary.cycle_begins + len(plan.route.cycle)  # a step
        self._lap_interrupted = self._awaits_ready = False
        self._visited = array("i")
        self._counts: Counter[EventKind] = Counter()
        self._out: list[Entry] = [plan.planned()]
        self._handlers: dict[EventKind, Callable[[Event], None]] = {
            EventKind.ARRIVED: self._on_arrived,
            EventKind.READY: self._on_ready,
            EventKind.OBSTACLE: self._on_obstacle,
            EventKind.OBSTACLE_CLEARED: lambda _: self._unobstructed(),
            EventKind.TICK: self._on_tick,
            EventKind.ROAD_CLOSED: self._on_road,
            EventKind.ROAD_OPENED: self._on_road,
            EventKind.LOST: self._on_lost,
            EventKind.LOCATED: self._on_located,
            EventKind.PAUSE: lambda _: self._order(OrderKind.PAUSE),
            EventKind.RESUME: lambda _: self._order(OrderKind.RESUME),
            EventKind.FAILED: lambda event: self._end(Verdict.STOPPED, event.detail),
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
        out, self._out = self._out, []
        return out

    @property
    def waiting(self) -> bool:
        """Whether the vehicle stands for want of a plan."""
        return self._phase is _Phase.WAITING

    def outcome(self) -> Outcome:
        names = {state: self._system.name_of(state) for state in set(self._visited)}
        return Outcome.of(
            self.ended,
            self._now,
            self._gaps,
            self._counts,
            planned_cost=self._first_plan.cost,
            laps=self._laps,
            visited=[names[state] for state in self._visited],
            replans=self._replans,
        )

    # Where the vehicle is.

    def _on_arrived(self, event: Event) -> None:
        if event.step <= self._step or self._state == NOWHERE:
            return
        self._catch_up(event)
        if self.ended is not None:
            return
        if self._phase is _Phase.DRIVING:
            self._release()
        elif self._phase is _Phase.HALTING and not self._awaits_ready:
            self._replan()

    def _on_ready(self, event: Event) -> None:
        self._unobstructed()
        if self._state == NOWHERE:
            self._begin(event)
            return
        if event.step > self._step:
            self._catch_up(event)
        elif event.step < self._step:
            return  # overtaken on the way
        elif event.state != self._state:
            self._give_up(f"the vehicle is at {self._system.name_of(event.state)}")
            self._visit(event.time, event.state)
        if self.ended is not None:
            return
        if self._phase is _Phase.DRIVING:  # it has restarted, or answered twice; it ignores moves that it holds
            self._itinerary.release(self._settings.ahead, self._last_step)
            self._out.append(Order(self._now, OrderKind.DRIVE, tuple(self._itinerary.released)))
        else:
            self._replan()

    def _begin(self, event: Event) -> None:
        on_plan = event.state == self.plan.start and not self._itinerary.uses(self._roads.closed, 0)
        as_planned = on_plan and event.step <= 0
        self._step, self._phase = max(event.step, 0), _Phase.DRIVING if as_planned else _Phase.HALTING
        self._lap_began = event.time
        self._visit(event.time, event.state)
        if self.ended is None and as_planned:
            self._release()
        elif self.ended is None:
            elsewhere = f"the vehicle is at {self._system.name_of(event.state)}, not at the start"
            self._trouble = elsewhere if event.state != self.plan.start else self._trouble
            self._replan()

    def _catch_up(self, event: Event) -> None:
        """Visit every state up to the event's. Arrivals that went unreported share the time by their weights."""
        released, weights = self._itinerary.released, self._system.weights
        if released and released[0].step < event.step:
            since, total = self._arrived, sum(weights[move.edge] for move in released if move.step <= event.step)
            while released and released[0].step < event.step and self.ended is None:
                move = released.popleft()
                self._step = move.step
                self._visit(self._arrived + float(weights[move.edge] / total) * (event.time - since), move.target)
        if self.ended is not None:
            return
        expected = released.popleft() if released else None
        self._step = event.step
        if expected is None or expected.target != event.state:
            instead = f", not {self._system.name_of(expected.target)}" if expected else ""
            if self._phase is _Phase.DRIVING:
                self._awaits_ready = bool(released)  # it says so itself when its next move does not fit
            self._give_up(f"the vehicle turned up at {self._system.name_of(event.state)}{instead}")
        else:
            self._roads.driven(expected.edge)
        self._visit(event.time, event.state)
        if event.edge in self._system.closed and self.ended is None:
            self._violated(f"the ruled-out road {self._system.road_of(event.edge)} was driven", event.time)

    def _visit(self, time: float, state: int) -> None:
        obligations, monitor = self.plan.obligations, self._monitor
        self._state, self._arrived, self._obstructed = state, time, NOWHERE
        if self._phase is not _Phase.WAITING:
            self.deadline = math.inf
        if len(self._visited) < VISITS_KEPT:
            self._visited.append(state)
        driving = self._phase is _Phase.DRIVING
        if driving and not self._gaps.settled and self._step >= self._itinerary.cycle_begins:
            self._gaps.settled, self._lap_began = True, time
        letter = obligations.alphabet.letter_of.item(state)
        monitor.read(letter)
        # A lap that a new plan cut into ends once it has taken a lap's time and made every recurring visit.
        made_up = self._lap_interrupted and monitor.all_seen and time - self._lap_began >= self.plan.lap
        if made_up or (driving and self._step == self._lap_ends):
            self._finish_lap(time)
        gap, settled = self._gaps.visit(time) if obligations.optimize >> letter & 1 else (None, False)
        self._out.append(Visit(time, state, self._laps, gap, settled, monitor.clauses))
        if ClauseState.BROKEN in monitor.clauses:
            self._violated(f"`{monitor.broken[0]}` was broken", time)
        elif self._laps == self._settings.laps:
            self._end(Verdict.OK, "")

    def _finish_lap(self, time: float) -> None:
        self._laps, self._replans_before_lap = self._laps + 1, self._replans
        self._lap_ends = max(self._step, self._itinerary.cycle_begins) + len(self.plan.route.cycle)
        self._lap_began, self._lap_interrupted, self._gaps.settled = time, False, True
        self._roads.lap_finished()
        self._monitor.begin_lap()

    # Trouble.

    def _on_obstacle(self, event: Event) -> None:
        limit, released = self._settings.obstacle_limit, self._itinerary.released
        if limit is not None and self._obstructed == NOWHERE and (event.edge != NOWHERE or released):
            self._obstructed = event.edge if event.edge != NOWHERE else released[0].edge
            self.deadline = event.time + limit

    def _unobstructed(self) -> None:
        if self._obstructed != NOWHERE:
            self._obstructed, self.deadline = NOWHERE, math.inf

    def _on_tick(self, event: Event) -> None:
        if event.time < self.deadline:
            return
        self.deadline = math.inf
        if self._obstructed != NOWHERE:
            self._roads.block(self._obstructed)
            self._map_changed(f"an obstacle stayed on {self._system.road_of(self._obstructed)}", must_stop=True)
        elif self._phase is _Phase.WAITING:
            self._roads.retry()
            self._map_changed("trying the blocked road again", must_stop=True)

    def _on_road(self, event: Event) -> None:
        before, closing = self._roads.closed, event.kind is EventKind.ROAD_CLOSED
        (self._roads.close if closing else self._roads.open)(event.detail)
        if (closed := self._roads.closed) != before:
            # A plan that a closure does not touch is still the best.
            must_stop = not closing or self._itinerary.uses(closed, self._step)
            self._map_changed(f"{event.detail} {'closed' if closing else 'opened'}", must_stop)

    def _map_changed(self, reason: str, must_stop: bool) -> None:
        self._out.append(Closures(self._now, tuple(sorted(self._roads.closed))))
        if self._phase is _Phase.WAITING:
            self._trouble = reason
            self._replan()
        elif self._phase is _Phase.STARTING:
            self._trouble = reason
        elif must_stop and self._phase is not _Phase.LOST:
            self._give_up(reason)
            self._awaits_ready = True
            self._order(OrderKind.CANCEL)

    def _on_lost(self, event: Event) -> None:
        self._phase, self.deadline, self._obstructed = _Phase.LOST, math.inf, NOWHERE
        self._trouble = f"the vehicle is lost: {event.detail}"
        self._out.append(Notice(self._now, f"{self._trouble}. Say where it stands to go on."))

    def _on_located(self, event: Event) -> None:
        self._give_up(f"the vehicle was placed at {self._system.name_of(event.state)}")
        self._awaits_ready = True
        self._out.append(Order(self._now, OrderKind.LOCATE, state=event.state))

    def _give_up(self, reason: str) -> None:
        self._phase, self._trouble, self._lap_interrupted = _Phase.HALTING, reason, True

    def _replan(self) -> None:
        closed = self._roads.closed
        past = self._visited[:-1] if len(self._visited) < VISITS_KEPT else None
        # Plans that each join their cycle at the nearest point could between them put off some visit for ever.
        overdue = self._now - self._lap_began > self.plan.lap
        unsettled = self._replans - self._replans_before_lap >= _PATIENT_REPLANS
        urgent = self._monitor.first_unseen if overdue and unsettled else 0
        self._itinerary.released.clear()
        try:
            self.plan = replan(self._system.with_closed(closed), self._state, self._monitor.owed(), past, urgent)
        except NoPlanError as error:
            self._wait(f"no plan from {self._system.name_of(self._state)}: {error}", hopeful=bool(closed))
            return
        self._itinerary = Itinerary(self._system, self.plan.route, self._step)
        self._lap_ends = self._itinerary.cycle_begins + len(self.plan.route.cycle)
        self._replans += 1
        self._out.append(self.plan.planned(self._now, self._trouble))
        self._phase, self._trouble, self.deadline = _Phase.DRIVING, "", math.inf
        self._release()

    def _wait(self, reason: str, hopeful: bool) -> None:
        self._phase, self._trouble = _Phase.WAITING, f"{self._trouble}; {reason}" if self._trouble else reason
        if hopeful:
            self.deadline = self._now + self._roads.wait_before_retry(self._settings.obstacle_limit or math.inf)
            self._out.append(Notice(self._now, f"Waiting: {self._trouble}"))
        else:
            self._end(Verdict.STOPPED, self._trouble)

    # Orders, and the end.

    @property
    def _last_step(self) -> float:
        laps = self._settings.laps
        return math.inf if laps is None else self._lap_ends + (laps - self._laps - 1) * len(self.plan.route.cycle)

    def _release(self) -> None:
        if moves := self._itinerary.release(self._settings.ahead, self._last_step):
            self._out.append(Order(self._now, OrderKind.DRIVE, moves))

    def _order(self, kind: OrderKind) -> None:
        self._out.append(Order(self._now, kind))

    def _on_stop(self, event: Event) -> None:
        if self._phase in (_Phase.WAITING, _Phase.LOST):
            self._end(Verdict.STOPPED, self._trouble)
        elif self._obstructed != NOWHERE and event.detail:
            self._end(Verdict.STOPPED, f"held up on {self._system.road_of(self._obstructed)}: {event.detail}")
        else:
            self._end(*verdict_on_stop(event.detail, self._laps, self._settings.laps))

    def _violated(self, what: str, time: float) -> None:
        self._end(Verdict.VIOLATED, f"{what} at {self._system.name_of(self._state)}, at {time:.1f} s")

    def _end(self, verdict: Verdict, reason: str) -> None:
        if self._itinerary.released:
            self._order(OrderKind.CANCEL)
        self.ended, self.deadline = Ended(self._now, verdict, reason), math.inf
        self._out.append(self.ended)
