"""The pilot: a `Vehicle` that turns orders into primitives, and what the floor shows into events."""

import math
from collections import deque
from functools import cache, partial

import numpy as np

from hardware.khepera.chassis import STILL, Chassis, Wheels
from hardware.khepera.clock import Clock, WallClock
from hardware.khepera.course import Course
from hardware.khepera.primitives import Lost, Manoeuvre, Primitives
from hardware.khepera.senses import Lookout
from planner.errors import InputError, LinkError
from planner.execution.messages import NOWHERE, Event, EventKind, Move, Order, OrderKind, Pose, Report
from planner.maps.geometry import wrapped
from planner.maps.primitives import Sensor
from planner.maps.system import TransitionSystem
from planner.maps.taping import Taping

# Metres per second. Slower, the inner wheel falls below what the motors regulate; faster, a bar slips between scans.
SLOWEST, FASTEST = 0.025, 0.12
_STRIDE = 0.0042  # metres per tick, for at least three samples on a bar
_TICKS = (0.035, 0.1)  # the shortest and the longest, in seconds; the sensors are scanned every 0.033
_IDLE_TICK = 1.0  # only to see that the robot is still there, and still stands
_POSE_EVERY = 0.5
_CHARGE_EVERY = 60.0
_LONGEST_CALL = 0.1  # of `advance` on the wall clock


def speed_in(system: TransitionSystem) -> float:
    """A city's speed, if the robot can keep it."""
    assert system.city is not None
    if not SLOWEST <= system.city.speed <= FASTEST:
        raise InputError(
            f"the city's `speed` is {system.city.speed:g} m/s; a Khepera drives {SLOWEST} to {FASTEST} m/s"
        )
    return system.city.speed


class Pilot:
    """The control loop runs inside `advance`, which must therefore be called steadily on a real robot."""

    def __init__(self, chassis: Chassis, clock: Clock, system: TransitionSystem, taping: Taping, start: int) -> None:
        self.real_time = isinstance(clock, WallClock)
        self._chassis, self._clock, self._system, self._taping = chassis, clock, system, taping
        self._speed = speed_in(system)
        self._period = min(max(_STRIDE / self._speed, _TICKS[0]), _TICKS[1])
        self._course_of = cache(partial(Course, system, taping))
        self.primitives = Primitives(chassis, self._speed, self._period, taping.marks[start])
        self.charge = chassis.driver.battery()  # per cent, where the link tells
        self._next_charge = math.inf if self.charge is None else _CHARGE_EVERY
        self._zero = clock.now
        self._slept_until = 0.0  # rounding can leave the clock a hair short of it
        self._next_tick = self._next_pose = 0.0
        self._reports: list[Report] = []
        self._eventful = False
        self._moves: deque[Move] = deque()
        self._step = self._last_given = 0
        self._state = start  # the last one reached
        self._way_in: Course | None = None  # by which it was reached
        self._waiting_since = math.inf  # for the dwell there to pass
        self._course: Course | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._lookout = Lookout()
        self._under_way = self._backing = False  # on `_course`
        self._paused = self._cancelled = self._lost = self._ended = False
        self._shown: tuple[Course | None, float] = (None, 0.0)
        self._stand_at(start)

    @property
    def now(self) -> float:
        return max(self._clock.now - self._zero, self._slept_until)

    @property
    def idle(self) -> bool:
        """Whether only an order can make anything happen."""
        if self._reports:
            return False
        if self._ended:
            return True
        if self._chassis.moving or (self._cancelled and not self._manoeuvre):
            return False
        return self._paused or not (self._manoeuvre or self._moves)

    @property
    def blocked(self) -> bool:
        """Whether it has reported an obstacle, and stands waiting for that to go."""
        return self._lookout.blocked and not self._cancelled and not self._reports

    def send(self, order: Order) -> None:
        if self._ended:
            return
        match order.kind:
            case OrderKind.DRIVE if not self._lost and not self._cancelled:
                for move in order.moves:
                    if move.step == self._last_given + 1:  # an order may be sent twice
                        self._moves.append(move)
                        self._last_given = move.step
            case OrderKind.CANCEL if not self._lost:
                self._moves.clear()
                self._cancelled = True
            case OrderKind.PAUSE | OrderKind.RESUME:
                self._paused = order.kind is OrderKind.PAUSE
            case OrderKind.LOCATE:
                self._chassis.stop_if_possible()
                self.primitives.set_down(self._taping.marks[order.state])
                self._stand_at(order.state)
        if self._paused and self._chassis.moving:
            self._chassis.stop_if_possible()  # if that fails, so will the next tick, which reports it
        if not self._chassis.moving:
            self._next_tick = min(self._next_tick, self.now)

    def advance(self, until: float) -> list[Report]:
        now = self.now
        until = max(min(until, now + _LONGEST_CALL) if self.real_time else until, now)
        try:
            while not self._eventful:
                if self._next_tick > until or self._ended:
                    self._sleep_until(until)
                    break
                self._sleep_until(self._next_tick)
                self._tick()
        except LinkError as error:
            self._fail(str(error))
        except BaseException:
            self._chassis.stop_if_possible()
            raise
        reports, self._reports, self._eventful = self._reports, [], False
        return reports

    def close(self) -> None:
        if not self._ended or self._chassis.moving:
            self._ended = True
            self._chassis.stop_if_possible()

    def _sleep_until(self, time: float) -> None:
        if 0.0 < (seconds := time - self.now) < math.inf:
            self._clock.sleep(seconds)
            self._slept_until = time

    def _tick(self) -> None:
        began = self.now
        self.primitives.sense()
        try:
            wheels = self._decide()
        except Lost as lost:
            wheels = STILL
            self._give_up(str(lost))
        self._chassis.drive(wheels, self._period)
        self._show((wheels[0] + wheels[1]) / 2, began)
        self._read_charge()
        working = (self._manoeuvre is not None or self._moves) and not self._paused
        # A late tick is not made up for, which would be a lurch.
        self._next_tick = began + (self._period if working or self._chassis.rolling else _IDLE_TICK)

    def _read_charge(self) -> None:
        if self.now >= self._next_charge:
            self._next_charge = self.now + _CHARGE_EVERY
            if (charge := self._chassis.driver.battery()) is not None:
                self.charge = charge

    def _decide(self) -> Wheels:
        if self._chassis.stalled:
            raise Lost(f"its {self._chassis.stalled} wheel does not turn")
        while self._manoeuvre or self._begin():
            assert self._manoeuvre and self._course
            if self._paused or (not self._backing and self._must_wait(self._course)):
                return STILL
            wheels = next(self._manoeuvre, None)
            if wheels:
                self._under_way = True
                return wheels
            self._manoeuvre = None
        return STILL

    def _begin(self) -> bool:
        """Take up the next move, if there is one and its time has come."""
        if self._cancelled or (self._moves and self._moves[0].source != self._state):
            self._report_ready()
        if not self._moves or self._paused:
            return False
        self._waiting_since = min(self._waiting_since, self.now)
        if self.now < self._waiting_since + self._moves[0].dwell:
            return False
        move = self._moves.popleft()
        if (move.begin, move.end) != (0.0, 1.0):
            self._fail("a Khepera cannot wait part-way along an edge")
            return False
        self._course = self._course_for(move)
        self._manoeuvre, self._backing, self._under_way = self._make(move, self._course), False, False
        self.primitives.distance = 0.0
        return True

    def _course_for(self, move: Move) -> Course:
        for edge in self._system.edges_from(self._state):
            if self._system.primitives_of(edge) == tuple(move.primitives):
                return self._course_of(edge)
        raise Lost(f"there is no way to drive {', '.join(move.primitives)} from {self._system.name_of(self._state)}")

    def _make(self, move: Move, course: Course) -> Manoeuvre:
        def on_road() -> None:
            if course.legs[0].sensor is Sensor.ENTER_ROAD:
                self._report(EventKind.ENTER_ROAD, move.step, edge=course.edge)

        yield from self.primitives.drive(course, on_road)
        self._state, self._step, self._way_in, self._waiting_since = course.target, move.step, course, math.inf
        for kind in (EventKind(str(course.legs[-1].sensor)), EventKind.ARRIVED):
            self._report(kind, move.step, course.target, course.edge)

    def _must_wait(self, course: Course) -> bool:
        """Halt for an obstacle; if the move is cancelled meanwhile, turn it into the way back."""
        lookout = self._lookout
        if lookout.feed(self.primitives.reading.infrared):
            self._report(EventKind.OBSTACLE if lookout.blocked else EventKind.OBSTACLE_CLEARED, edge=course.edge)
        if lookout.blocked and self._cancelled:
            self._lookout, self._backing = Lookout(), True
            self._manoeuvre = self._back_out(course)
            return False
        return lookout.wary

    def _back_out(self, course: Course) -> Manoeuvre:
        if self._under_way:
            ways_in = np.flatnonzero(self._system.targets == self._state)
            way_in = self._way_in or (self._course_of(int(ways_in[0])) if len(ways_in) else None)
            yield from self.primitives.back_out(course, way_in)

    def _stand_at(self, state: int) -> None:
        self._state, self._way_in, self._waiting_since = state, None, math.inf
        self._manoeuvre, self._lookout, self._lost = None, Lookout(), False
        self._next_pose = 0.0
        self._show(0.0, self.now)
        self._report_ready()

    def _give_up(self, reason: str) -> None:
        self._moves.clear()
        self._manoeuvre, self._lookout = None, Lookout()
        self._lost, self._cancelled = True, False
        self._report(EventKind.LOST, self._step, detail=reason)

    def _fail(self, reason: str) -> None:
        self._report(EventKind.FAILED, self._step, detail=reason)
        self.close()

    def _report_ready(self) -> None:
        self._moves.clear()
        self._cancelled, self._last_given = False, self._step
        self._report(EventKind.READY, self._step, self._state)

    def _report(
        self, kind: EventKind, step: int = NOWHERE, state: int = NOWHERE, edge: int = NOWHERE, detail: str = ""
    ) -> None:
        self._reports.append(Event(self.now, kind, step, state, edge, detail))
        self._eventful = True

    def _show(self, speed: float, now: float) -> None:
        """Report the estimate when the motion changes, and now and then while it lasts."""
        course = self._course if self._manoeuvre and not self._backing else None
        motion = (course, math.copysign(self._speed, speed) if speed else 0.0)
        if motion == self._shown and now < self._next_pose:
            return
        self._shown, self._next_pose = motion, now + _POSE_EVERY if self._chassis.moving else math.inf
        estimate = self.primitives.estimate
        pose = Pose(self.now, estimate.x, estimate.y, wrapped(estimate.heading))
        if course:
            along = min(max(self.primitives.distance / course.length, 0.0), 1.0)
            pose = pose._replace(edge=course.edge, along=along, rate=motion[1] / course.length)
        self._reports.append(pose)
