"""The small movements from which a robot is learned. Each starts and, but for the last, ends on the same spot."""

import math
from collections.abc import Callable
from statistics import fmean, median
from typing import Literal, NamedTuple, Protocol

import numpy as np

from hardware.khepera.calibration import LEAST_CONTRAST
from hardware.khepera.chassis import Chassis, Reading, Wheels
from hardware.khepera.clock import Clock
from hardware.khepera.senses import Bar, BarFinder, Lookout, sees_bar, sees_no_bar, sees_tape

Side = Literal["front", "left", "right", "back"]

_SPEED = 0.03  # metres per second
_TICK = 0.07  # seconds
_LONGEST = 90.0  # seconds for one movement
_SWEEP = math.radians(45)
_ON_TAPE = 0.07  # radians from a crossing's middle within which a sensor is wholly on tape
_STEERING = 1.7  # curvature per unit of difference in darkness


class Finding(NamedTuple):
    topic: str
    passed: bool | None  # None where it could not be told
    text: str


class Attendant(Protocol):
    """Whoever stands by the robot, and can see what it cannot."""

    def watch(self) -> None:
        """The robot is about to move."""
        ...

    def saw_right_turn(self) -> bool | None:
        """Whether it has since turned to its own right; None if nobody is looking."""
        ...

    def hold_hand(self, side: Side | None) -> bool:
        """Hold a hand close to this side, or take it away. False if there is no hand to be had."""
        ...


class Failed(Exception):
    """An exercise could not be done. The text says what to look at."""


class Step(NamedTuple):
    distance: float  # metres and radians by the counters, since the movement began
    turn: float
    reading: Reading


class Levels(NamedTuple):
    """What a pivot over the line shows of one floor sensor."""

    sensor: int  # its index in a scan
    floor: float
    tape: float
    angle: float  # at which it was over the line


class Exercises:
    def __init__(self, chassis: Chassis, clock: Clock) -> None:
        self.chassis, self.clock = chassis, clock

    def move(self, steer: Callable[[Step], Wheels | None]) -> list[Step]:
        """Drive until `steer` gives None, and come to rest."""
        chassis, deadline = self.chassis, self.clock.now + _LONGEST
        steps = [Step(0.0, 0.0, chassis.sense())]
        try:
            while wheels := steer(steps[-1]):
                if chassis.stalled:
                    raise Failed(f"the {chassis.stalled} wheel does not turn, or its counter does not count")
                if self.clock.now > deadline:
                    raise Failed("a movement did not come to its end; a wheel's counter may run backwards")
                chassis.drive(wheels, _TICK)
                steps.append(self._after(_TICK, steps[-1]))
        finally:
            chassis.stop_if_possible()
        return [*steps, self._after(0.3, steps[-1])]

    def _after(self, seconds: float, last: Step) -> Step:
        self.clock.sleep(seconds)
        reading = self.chassis.sense()
        return Step(last.distance + reading.distance, last.turn + reading.turn, reading)

    def pivot(self, angle: float) -> list[Step]:
        speed = math.copysign(_SPEED, angle)
        return self.move(lambda step: (-speed, speed) if abs(step.turn) < abs(angle) - 0.03 else None)

    def left_wheel_turns_it_right(self, attendant: Attendant) -> bool | None:
        attendant.watch()
        out = self.move(lambda step: (_SPEED, 0.0) if abs(step.distance) < 0.02 else None)[-1]
        if out.distance < 0 or out.turn > 0:
            raise Failed("the counters do not follow the wheels: the left wheel was driven forwards, alone")
        answer = attendant.saw_right_turn()
        self.move(lambda step: (-_SPEED, 0.0) if -step.distance < out.distance - 0.001 else None)
        return answer

    def look_at_line(self) -> tuple[Levels, Levels]:
        """Swing the floor sensors across the line, and give the left one first: turning left, it meets tape first."""
        right = self.pivot(-_SWEEP)[-1].turn
        steps = self.pivot(2 * _SWEEP)
        self.pivot(-right - steps[-1].turn)
        first, second = sorted((_levels(steps, index) for index in (9, 10)), key=lambda levels: levels.angle)
        return first, second

    def ring(self) -> list[float]:
        scans = [self._after(_TICK, Step(0.0, 0.0, Reading(0, 0, 0, 0, []))).reading.infrared[:9] for _ in range(5)]
        return [median(values) for values in zip(*scans, strict=True)]

    def turn_per_revolution(self) -> float:
        """Radians by the counters in one true turn, from two of them between crossings of the line."""
        right = self.pivot(-_SWEEP)[-1].turn
        crossings: list[list[Step]] = [[]]

        def steer(step: Step) -> Wheels | None:
            if sees_tape(step.reading):
                crossings[-1].append(step)
            elif crossings[-1] and step.turn - crossings[-1][-1].turn > 0.2:
                crossings.append([])
            if step.turn > 5 * math.tau:
                raise Failed("the floor sensors did not cross the line while the robot turned on the spot")
            return (-_SPEED, _SPEED) if len(crossings) <= 5 else None

        end = self.move(steer)[-1].turn
        middles = [
            fmean([step.turn for step in steps], [step.reading.left + step.reading.right for step in steps])
            for steps in crossings[:5]
        ]
        self.pivot(middles[4] - middles[0] - right - end)
        return (middles[4] - middles[0]) / 2

    def follow_strip(self) -> tuple[list[Step], list[Bar]]:
        """Follow the line over both of its bars."""
        finder, lookout, bars, tape_seen = BarFinder(0.0), Lookout(), list[Bar](), 0.0

        def steer(step: Step) -> Wheels | None:
            nonlocal tape_seen
            reading = step.reading
            tape_seen = step.distance if sees_tape(reading) else tape_seen
            if step.distance - tape_seen > 0.03 or step.distance > 1.6:
                raise Failed(f"the line ended, or was lost, after {len(bars)} of the test strip's 2 bars")
            if lookout.feed(reading.infrared):
                raise Failed("something stands on the test strip")
            if sees_bar(reading) or sees_no_bar(reading):
                bar = finder.feed(step.distance, sees_bar(reading))
                bars.extend([bar] if bar and bar.least > 0.005 else [])
            off_line = reading.right - reading.left if sees_no_bar(reading) else 0.0
            return self.chassis.arc(_SPEED, -_STEERING * off_line) if len(bars) < 2 else None

        return self.move(steer), bars


def _levels(steps: list[Step], index: int) -> Levels:
    turns, values = np.array([(step.turn, step.reading.infrared[index]) for step in steps]).T
    floor = float(np.percentile(values, 75))
    darkest = float(np.sort(values)[1])
    if floor - darkest < LEAST_CONTRAST:
        raise Failed(
            f"floor sensor {index} reads {darkest:.0f} to {floor:.0f}, but tape must read {LEAST_CONTRAST} below the "
            "floor; stand the robot on the line, or try a paler floor or other tape (some reflects infrared)"
        )
    angle = float(np.median(turns[values < (floor + darkest) / 2]))
    nearness = np.abs(turns - angle)
    return Levels(index, floor, float(values[nearness <= max(_ON_TAPE, nearness.min())].mean()), angle)
