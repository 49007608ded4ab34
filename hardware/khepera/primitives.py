"""The paper's motion primitives in closed loop.

Each is a generator that looks at the latest reading and yields the wheel speeds for one tick. Turning, parking and
unparking cross bare floor on the estimate; following a road corrects the estimate from the tape. Every edge ends at a
bar, which must lie where the map says.
"""

import math
from collections.abc import Callable, Iterator

from hardware.khepera.chassis import SENSORS_AHEAD, Chassis, Reading, Wheels
from hardware.khepera.course import Course
from hardware.khepera.estimator import Estimator
from hardware.khepera.senses import Bar, BarFinder, line_offset, sees_bar, sees_no_bar, sees_tape, too_near
from planner.maps.geometry import wrapped
from planner.maps.taping import Mark, MarkKind

Manoeuvre = Iterator[Wheels]

# In metres:
_SETTLING = 0.03  # of travel over which the sensors close on the guide
_SETTLING_IN_REVERSE = 0.05
_LONGEST_GAP = 0.03  # in the line, before the robot stops to look for it
_LONGEST_DARK = 0.08
_BEHIND_BAR = 0.10  # how far the robot backs past a state, so as to cross its bar again
_BAR_SLACK, _BAR_SLACK_PER_METRE = 0.03, 0.025

_SWEEP = math.radians(55)  # each way, which finds a line up to 60 mm aside: well short of the next lane's
_MOST_SWEEPS = 3  # on one edge
_ASKEW = math.cos(math.radians(25))  # at a wider angle to it, the line itself can darken both sensors
_SHARPEST = 25.0  # curvature, per metre


class Lost(Exception):
    """The floor disagrees with the map. The text says how."""


class Primitives:
    def __init__(self, chassis: Chassis, speed: float, seconds: float, start: Mark) -> None:
        self._chassis, self._speed = chassis, speed
        self._stride = speed * seconds
        self.reading = Reading(0.0, 0.0, 0.0, 0.0, [])
        self.sweeps = 0  # times that the line had to be looked for
        self.set_down(start)

    def set_down(self, mark: Mark) -> None:
        """Take a person's word that the robot stands on this bar, until the floor has had its say."""
        self.estimate = Estimator(mark)
        self.distance = 0.0  # along the present course
        self._checked = False

    def sense(self) -> None:
        self.reading = reading = self._chassis.sense()
        self.estimate.move(reading.distance, reading.turn)

    def drive(self, course: Course, on_road: Callable[[], None]) -> Manoeuvre:
        """Run an edge's primitives. `on_road` is called when the line has been found after a stretch of bare floor."""
        self.estimate.tidy()
        self.distance = 0.0
        if not self._checked:
            yield from self._check_start(course)
        yield from self._advance(course, on_road)

    def back_out(self, course: Course, way_in: Course | None) -> Manoeuvre:
        """Reverse to the edge's source and on past its bar, then cross that again to be sure of the place."""
        yield from self._reverse(course, 0.0)
        if way_in is None:
            raise Lost(f"it has backed out to {course.start.place}, but no road leads there on which to check that")
        self.distance = way_in.length
        yield from self._reverse(way_in, way_in.length - _BEHIND_BAR)
        for wheels in self._advance(way_in, lambda: None):
            if too_near(self.reading.infrared, behind=False):
                raise Lost(f"something stands on the {way_in.mark.kind} of {way_in.mark.place}, which it backed out to")
            yield wheels

    def _check_start(self, course: Course) -> Manoeuvre:
        if sees_bar(self.reading):
            raise Lost(f"both floor sensors read dark at {course.start.place}; stand its wheels on the bar")
        mark = course.start
        cos, sin = math.cos(mark.heading), math.sin(mark.heading)
        if not sees_tape(self.reading):
            yield from self._sweep(mark.heading, f"at {mark.place}, where it was said to stand")
        x, y = self.estimate.sensors()
        left = course.locate(x, y, 0.0)[1] if not course.tape_from else (y - mark.y) * cos - (x - mark.x) * sin
        self._read_line(left, cos, sin)
        self._checked = True

    def _advance(self, course: Course, on_road: Callable[[], None]) -> Manoeuvre:
        slack = _BAR_SLACK + _BAR_SLACK_PER_METRE * course.length
        in_bay = course.mark.kind is MarkKind.BAY
        watch_from = course.bar_at - slack - course.mark.depth / 2 if in_bay else course.tape_from
        arrival = course.length - self._stride / 2
        tape_from = min(course.tape_from, arrival)
        bars, bar_found, line_found = BarFinder(self.distance), False, False
        tape_seen, sweeps = max(self.distance, course.tape_from - _LONGEST_GAP / 2), 0
        while True:
            left, cos, sin = self._locate(course)
            distance, reading, heading = self.distance, self.reading, self.estimate.heading
            square = math.cos(heading) * cos + math.sin(heading) * sin > _ASKEW
            dark = sees_bar(reading)
            if not bar_found and (dark or sees_no_bar(reading)):
                bar = bars.feed(distance, dark and distance >= watch_from and (square or in_bay))
                bar_found = bar is not None and self._accept(bar, course, slack)
                if bar_found:
                    tape_seen = distance = self.distance
                elif bars.dark_for > _LONGEST_DARK:
                    raise Lost(f"the floor is dark {self._where(course)}; has the robot been lifted?")
                elif distance > course.bar_at + slack + course.mark.depth / 2 and not bars.busy:
                    raise Lost(
                        f"the {course.mark.kind} of {course.mark.place} is not within {slack * 100:.0f} cm "
                        f"of where the map puts it, {course.length * 100:.0f} cm from {course.start.place}"
                    )
            arriving = bar_found and distance >= arrival
            if distance >= tape_from and sees_tape(reading):
                tape_seen = distance
                if not dark:
                    self._read_line(left, cos, sin)
                if not line_found:
                    line_found = True
                    on_road()
                if arriving:
                    return
            elif distance - tape_seen > _LONGEST_GAP or (arriving and in_bay):
                if (sweeps := sweeps + 1) > _MOST_SWEEPS:
                    raise Lost(f"it keeps losing the line {self._where(course)}")
                yield from self._sweep(math.atan2(sin, cos), self._where(course))
                self.estimate.doubt(-sin, cos, 0.02)
                self._read_line(*self._locate(course), first_touch=True)
                bars, tape_seen = BarFinder(self.distance), self.distance
                continue
            yield self._steer(left, cos, sin)

    def _locate(self, course: Course) -> tuple[float, float, float]:
        self.distance, left, cos, sin = course.locate(*self.estimate.sensors(), self.distance)
        return left, cos, sin

    def _where(self, course: Course) -> str:
        return f"{self.distance * 100:.0f} cm along the way from {course.start.place} to {course.mark.place}"

    def _read_line(self, left: float, cos: float, sin: float, *, first_touch: bool = False) -> None:
        if first_touch:
            measured: tuple[float, float] | None = math.copysign(0.015, self.reading.right - self.reading.left), 0.004
        else:
            measured = line_offset(self.reading, left)
        if measured:
            self.estimate.correct(-sin, cos, measured[0] - left, measured[1])

    def _accept(self, bar: Bar, course: Course, slack: float) -> bool:
        """Whether this is the edge's bar. A speck is passed over; any other bar means that the robot is lost."""
        mark, late = course.mark, bar.middle - course.bar_at
        if bar.least < 0.006 and (bar.most < 0.012 or abs(late) > slack):
            return False
        if abs(late) > slack:
            raise Lost(
                f"it crossed a bar {(course.length + late) * 100:.0f} cm from {course.start.place}, but the map puts "
                f"the {mark.kind} of {mark.place} at {course.length * 100:.0f} cm"
            )
        if mark.kind is not MarkKind.BAY and not bar.least - 0.006 <= mark.depth <= bar.most + 0.010:
            raise Lost(
                f"the bar at {mark.place} is about {(bar.least + bar.most) * 500:.0f} mm deep, "
                f"but a {mark.kind} is {mark.depth * 1000:.0f} mm"
            )
        cos, sin = math.cos(mark.heading), math.sin(mark.heading)
        self.estimate.doubt(cos, sin, late / 2)
        self.estimate.correct(cos, sin, -late, 0.003 + (bar.most - bar.least) / 8)
        self._locate(course)
        return True

    def _steer(self, left: float, cos: float, sin: float) -> Wheels:
        """The sensors lie ahead of the axle, so turning moves them sideways at once: turn as they need to move."""
        estimate = self.estimate
        own_cos, own_sin = math.cos(estimate.heading), math.sin(estimate.heading)
        along, across = own_cos * cos + own_sin * sin, own_sin * cos - own_cos * sin
        closing = max(-0.4, min(0.4, -left / _SETTLING))
        return self._arc(self._speed, (closing - across) / (SENSORS_AHEAD * max(along, 0.3)))

    def _arc(self, speed: float, curvature: float) -> Wheels:
        curvature = max(-_SHARPEST, min(_SHARPEST, curvature - self.estimate.veer))
        return self._chassis.arc(speed / (1 + self.estimate.stretch), curvature)

    def _sweep(self, heading: float, where: str) -> Manoeuvre:
        """Turn on the spot, to one side of `heading` and then the other, until a sensor meets tape."""
        self.sweeps += 1
        for side in (1.0, -1.0):
            while side * wrapped(self.estimate.heading - heading) < _SWEEP:
                yield -side * self._speed, side * self._speed
                if sees_tape(self.reading):
                    return
        raise Lost(f"there is no tape {where}")

    def _reverse(self, course: Course, goal: float) -> Manoeuvre:
        """The sensors now trail, and steering them would jack-knife; so steer the axle along the track it came by."""
        tape_seen = self.distance
        while True:
            left, cos, sin = self._locate(course)
            if self.distance <= goal:
                return
            if too_near(self.reading.infrared, behind=True):
                raise Lost(f"it is blocked both ahead and behind, {self._where(course)}")
            if self.distance < course.tape_from or sees_bar(self.reading):
                tape_seen = self.distance
            elif sees_tape(self.reading):
                tape_seen = self.distance
                self._read_line(left, cos, sin)
            elif tape_seen - self.distance > 2 * _LONGEST_GAP:
                raise Lost(f"it lost the line while backing out, {self._where(course)}")
            heading = course.heading_at(self.distance)
            askew = wrapped(self.estimate.heading - heading)
            bend = math.tan(math.atan2(sin, cos) - heading) / SENSORS_AHEAD
            aside = left - SENSORS_AHEAD * askew
            yield self._arc(-self._speed, bend - aside / _SETTLING_IN_REVERSE**2 + 2 * askew / _SETTLING_IN_REVERSE)
