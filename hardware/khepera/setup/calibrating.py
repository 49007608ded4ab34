"""Measure what differs from one robot, floor and tape to the next."""

import math
from collections.abc import Callable
from statistics import fmean, linear_regression
from typing import Any

from pydantic import ValidationError

from hardware.khepera.calibration import Calibration
from hardware.khepera.chassis import Chassis
from hardware.khepera.clock import Clock
from hardware.khepera.setup.checking import introduce
from hardware.khepera.setup.exercises import Attendant, Exercises, Failed, Finding
from planner.maps.taping import TEST_STRIP

_BETWEEN_BARS = TEST_STRIP.marks[1].x - TEST_STRIP.marks[0].x


def calibrate(
    chassis: Chassis, clock: Clock, attendant: Attendant, tell: Callable[[Finding], None]
) -> Calibration | None:
    """The robot stands on the test strip, and ends past its second bar. None if it could not be measured."""
    for finding in introduce(chassis, clock):
        tell(finding)
    exercises = Exercises(chassis, clock)
    try:
        tell(_find_wheels(exercises, attendant))
        tell(_find_floor_sensors(exercises))
        for finding in _measure(exercises):
            tell(finding)
    except Failed as failure:
        tell(Finding("calibration", False, str(failure)))
        return None
    return exercises.chassis.calibration


def _adopt(exercises: Exercises, **found: Any) -> None:
    chassis = exercises.chassis
    try:
        exercises.chassis = Chassis(chassis.driver, Calibration(**chassis.calibration.model_dump() | found))
    except ValidationError as error:
        first = error.errors()[0]
        what = f"`{first['loc'][0]}` came out as {first['input']:.3g}" if first["loc"] else first["msg"]
        raise Failed(f"{what}, which cannot be right; check the test strip") from None


def _find_wheels(exercises: Exercises, attendant: Attendant) -> Finding:
    agrees = exercises.left_wheel_turns_it_right(attendant)
    if agrees is None:
        return Finding("wheels", None, "nobody was asked which is left; taken to be as before")
    _adopt(exercises, wheels_swapped=exercises.chassis.calibration.wheels_swapped == agrees)
    swapped = exercises.chassis.calibration.wheels_swapped
    return Finding("wheels", True, "left and right are " + ("swapped, and allowed for" if swapped else "as documented"))


def _find_floor_sensors(exercises: Exercises) -> Finding:
    left, right = exercises.look_at_line()
    floor, tape = (round(left.floor), round(right.floor)), (round(left.tape), round(right.tape))
    _adopt(exercises, floor_sensors_swapped=left.sensor == 9, floor=floor, tape=tape)
    return Finding("floor sensors", True, f"{left.sensor} is on the left and {right.sensor} on the right")


def _measure(exercises: Exercises) -> list[Finding]:
    """Between the bars both wheels truly go the same, known distance; in a turn on the spot they span the base."""
    known = exercises.chassis.calibration
    revolution = exercises.turn_per_revolution()
    steps, (first, second) = exercises.follow_strip()
    between = [step for step in steps if first.middle <= step.distance <= second.middle]
    veer = linear_regression([step.distance for step in between], [step.turn for step in between]).slope
    scales = [
        _BETWEEN_BARS / (second.middle - first.middle) / (1 + side * veer * known.wheel_base / 2) for side in (-1, 1)
    ]
    ticks = [
        tick * scale for tick, scale in zip(known.ticks_for(exercises.chassis.driver.firmware), scales, strict=True)
    ]
    base = known.wheel_base * fmean(scales) * revolution / math.tau
    # Tape is grainy, so its level is the mean over three places: the first look, and the two bars.
    on_bars = [step.reading for step in steps for bar in (first, second) if abs(step.distance - bar.middle) < 0.006]
    darkness = (fmean(reading.left for reading in on_bars), fmean(reading.right for reading in on_bars))
    tape = [
        round(floor - (floor - tape) * (1 + 2 * dark) / 3)
        for floor, tape, dark in zip(known.floor, known.tape, darkness, strict=True)
    ]
    _adopt(exercises, metres_per_tick=[round(tick, 9) for tick in ticks], wheel_base=round(base, 5), tape=tape)
    return [
        Finding("left levels", True, f"floor {known.floor[0]:.0f}, tape {tape[0]}"),
        Finding("right levels", True, f"floor {known.floor[1]:.0f}, tape {tape[1]}"),
        Finding(
            "wheel travel", True, f"{ticks[0] * 1000:.5f} mm per tick on the left, {ticks[1] * 1000:.5f} on the right"
        ),
        Finding("wheel base", True, f"{base * 1000:.1f} mm"),
    ]
