"""One simulated car: a SimPy process that makes the moves it is given."""

import math
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field

import simpy

from planner.execution.messages import NOWHERE, Event, EventKind, Move, Order, OrderKind, Pose
from sim.world.traffic import Traffic
from sim.world.trouble import Trouble, stream
from sim.world.ways import Way, Ways

_GLANCE = 0.02  # of an edge's time: how often a car looks whether a moving car has left its way
_Steps = Generator[simpy.Event, None, None]
_Attempt = Generator[simpy.Event, None, bool]


@dataclass(eq=False)
class Blockage:
    """An obstacle as one car meets it."""

    edge: int
    along: float
    passing: bool  # it will be taken away
    met: dict[int, float | None] = field(default_factory=dict)  # edge -> where it meets the obstacle


class _Abandoned(Exception):
    """The move in hand is over, wherever the car is: it is lost, or a person has put it somewhere."""


class Car:
    """Whatever changes the car's circumstances interrupts its process, which then looks again at what to do."""

    def __init__(
        self,
        env: simpy.Environment,
        ways: Ways,
        state: int,
        robot: int,
        trouble: Trouble,
        seed: int,
        on_event: Callable[[Event], None],
        on_pose: Callable[[Pose], None] | None,
    ) -> None:
        self.ways = ways
        self.state = state  # the last one reached
        self.way: Way | None = None  # the one being driven
        self.waiting = False  # for something other than time to pass
        self.traffic: Traffic | None = None  # the other cars, if it sees them
        self._queueing = False  # behind one of them
        self._env, self._robot, self._trouble = env, robot, trouble
        self._on_event, self._on_pose = on_event, on_pose
        self._speeds, self._stays, self._misses, self._turns = (
            stream(seed, purpose, robot) for purpose in ("speed", "parked", "missed", "turns")
        )
        self._moves: deque[Move] = deque()
        self._blockages: list[Blockage] = []
        self._step = self._last_given = 0
        self._along, self._rate, self._since = 0.0, 0.0, 0.0  # the motion along `way`, as of its last change
        self._stay = 0.0  # seconds of standing still to come before the next move
        self._stay_begun = self._in_lot = False
        self._unreported: Event | None = None  # the last arrival, if its sensor event was missed
        self._paused = self._cancelled = self._blocked = self._lost = self._abandon = False
        self._process = env.process(self._live())

    @property
    def along(self) -> float:
        """The fraction of `way` that is behind the car."""
        return self._along + self._rate * (self._env.now - self._since)

    @property
    def moving(self) -> bool:
        return self._rate > 0.0

    @property
    def held_up(self) -> bool:
        """Whether the car stands before obstacles that will all be taken away."""
        if not self._blocked or self.way is None:
            return False
        return self._free_until(self.way, [each for each in self._blockages if not each.passing]) > self._along

    def obey(self, order: Order) -> None:
        match order.kind:
            case OrderKind.DRIVE:
                for move in () if self._lost else order.moves:
                    if move.step > self._last_given:  # an order may be sent twice
                        self._moves.append(move)
                        self._last_given = move.step
                if not self.waiting:
                    return
            case OrderKind.CANCEL:
                self._moves.clear()
                self._cancelled = not self._lost
            case OrderKind.PAUSE | OrderKind.RESUME:
                self._paused = order.kind is OrderKind.PAUSE
            case OrderKind.LOCATE:
                self._moves.clear()
                self.state, self._lost, self._abandon = order.state, False, True
                self._stay, self._stay_begun, self._in_lot = 0.0, False, False
        self._wake()

    def lose_track(self, reason: str) -> None:
        if not self._lost:
            self._get_lost(reason)
            self._abandon = True
            self._wake()

    def block(self, blockage: Blockage) -> None:
        self._blockages.append(blockage)
        self._wake()

    def unblock(self, blockage: Blockage) -> None:
        self._blockages.remove(blockage)
        self._wake()

    def look_again(self) -> None:
        """Another car has set off."""
        if self._queueing and self.waiting:
            self._wake()

    def _wake(self) -> None:
        self.waiting = False
        self._process.interrupt()

    def _live(self) -> _Steps:
        self._appear()
        while True:
            try:
                if self._cancelled:
                    self._report_ready()
                elif not self._moves or self._paused:
                    self._halt()
                    yield from self._wait(math.inf)
                elif self._moves[0].source != self.state:
                    self._report_ready()
                elif self._stay or (not self._stay_begun and self._begin_stay()):
                    yield from self._stand()
                else:
                    yield from self._make(self._moves.popleft())
            except _Abandoned:
                self._blocked = False
                self._halt()
                if not self._lost:
                    self._appear()

    def _wait(self, seconds: float) -> _Attempt:
        """Whether the time ran out with nothing having changed."""
        self.waiting = seconds == math.inf
        try:
            yield self._env.event() if self.waiting else self._env.timeout(seconds)
        except simpy.Interrupt:
            pass
        else:
            return True
        if self._abandon:
            self._abandon = False
            raise _Abandoned
        return False

    def _begin_stay(self) -> float:
        dwell = self._moves[0].dwell
        self._stay = dwell + self._trouble.parked.draw(self._stays) if dwell or self._in_lot else 0.0
        self._stay_begun = True
        return self._stay

    def _stand(self) -> _Steps:
        """Time already stood still counts if the moves are cancelled and given anew."""
        self._halt()
        end = self._env.now + self._stay
        self._stay = 0.0 if (yield from self._wait(self._stay)) else max(end - self._env.now, 0.0)

    def _make(self, move: Move) -> _Steps:
        way = self.ways.taken_by(move)
        if way is None:
            wanted = ", ".join(move.primitives) if self.ways.system.legs else f"edge {move.edge}"
            self._get_lost(f"there is no way to drive {wanted} from {self.ways.system.name_of(self.state)}")
            return
        trouble = self._trouble
        if move.begin or move.end < 1:
            way = way.between(move.begin, move.end)
        elif trouble.wrong_turns and self._turns.random() < trouble.wrong_turns:
            way = self._turns.choice(self.ways.wrong_turns(way) or [way])
        rate = trouble.speed.draw(self._speeds) / way.seconds
        self.way, self._along, self._rate = way, move.begin, 0.0
        for mark, sensor in way.marks:
            if not (yield from self._drive(way, mark, rate)):
                yield from self._back_out(rate)
                return
            noticed = not (trouble.missed_events and self._misses.random() < trouble.missed_events)
            if sensor and noticed:
                self._report(sensor, move.step, way.target if mark == 1.0 else NOWHERE, way.edge)
        self.state, self._step = way.target, move.step
        self._stay_begun, self._in_lot = False, sensor is EventKind.PARKED
        self._unreported = Event(self._env.now, EventKind.ARRIVED, move.step, way.target, way.edge, "", self._robot)
        # A car that has to stop here does know that it has arrived.
        if noticed or not self._moves or self._moves[0].source != way.target:
            self._report_arrival()

    def _drive(self, way: Way, mark: float, rate: float) -> _Attempt:
        """Drive on to the fraction `mark`. False if the move is cancelled and cannot, or need not, be ended."""
        while True:
            if self._cancelled and self._along == 0.0:
                return False
            limit = self._free_until(way, self._blockages) if self._blockages else math.inf
            clear = self.traffic.free_until(self._robot, way.edge, self._along) if self.traffic else math.inf
            self._queueing = clear <= self._along < mark
            limit = min(limit, clear) if self._along < mark else limit
            if self._blocked != (limit <= self._along):
                self._blocked = not self._blocked
                self._report(EventKind.OBSTACLE if self._blocked else EventKind.OBSTACLE_CLEARED, edge=way.edge)
            if self._blocked and self._cancelled:
                return False
            if self._blocked or self._paused:
                self._rate = 0.0
                self._show()
                soon = self._queueing and not self._paused and self.traffic and self.traffic.moving
                yield from self._wait(_GLANCE * way.seconds if soon else math.inf)
            elif (yield from self._roll(min(mark, limit), rate)) and mark <= limit:
                return True

    def _back_out(self, rate: float) -> _Steps:
        self._blocked = False
        while self._along > 0.0:
            if self._paused:
                self._halt()
                yield from self._wait(math.inf)
            else:
                yield from self._roll(0.0, -rate)

    def _roll(self, goal: float, rate: float) -> _Attempt:
        self._since = self._env.now
        if rate != self._rate:
            self._rate = rate
            self._show()
            if self.traffic:
                self.traffic.stir()
        reached = False
        try:
            reached = yield from self._wait(max((goal - self._along) / rate, 0.0))
        finally:
            self._along, self._since = goal if reached else self.along, self._env.now
        return reached

    def _free_until(self, way: Way, blockages: list[Blockage]) -> float:
        """The fraction at which the nearest obstacle ahead halts the car."""
        limit = math.inf
        for blockage in blockages:
            if way.edge not in blockage.met:
                blockage.met[way.edge] = self.ways.meeting(way.edge, blockage.edge, blockage.along)
            along = blockage.met[way.edge]
            if along is not None and along >= self._along:
                limit = min(limit, along - self.ways.clearance(way.edge))
        return limit

    def _halt(self) -> None:
        if self._rate:
            self._rate = 0.0
            self._show()

    def _show(self) -> None:
        if self._on_pose and self.way:
            edge, along = self.way.edge, self._along
            self._on_pose(Pose(self._env.now, *self.ways.pose(edge, along), edge, along, self._rate, self._robot))

    def _appear(self) -> None:
        """Stand at `state`, facing the way out."""
        ways_out = self.ways.system.edges_from(self.state)
        self.way, self._along = self.ways.along(ways_out[0]) if ways_out else None, 0.0
        self._show()
        self._report_ready()

    def _report_arrival(self) -> None:
        if self._unreported:
            self._on_event(self._unreported)
            self._unreported = None

    def _get_lost(self, reason: str) -> None:
        self._report_arrival()  # no later report will show that the car came this far
        self._moves.clear()
        self._lost, self._cancelled = True, False
        self._report(EventKind.LOST, self._step, detail=reason)

    def _report_ready(self) -> None:
        self._moves.clear()
        self._cancelled, self._last_given, self._unreported = False, self._step, None
        self._report(EventKind.READY, self._step, self.state)

    def _report(
        self, kind: EventKind, step: int = NOWHERE, state: int = NOWHERE, edge: int = NOWHERE, detail: str = ""
    ) -> None:
        self._on_event(Event(self._env.now, kind, step, state, edge, detail, self._robot))
