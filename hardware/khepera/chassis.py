"""The robot in metres: a driver with its calibration applied."""

from contextlib import suppress
from typing import NamedTuple

from hardware.khepera.calibration import Calibration
from hardware.khepera.channels import Channel
from hardware.khepera.clock import Clock
from hardware.khepera.drivers import AsciiDriver, Driver, K3Driver, SteppingDriver
from planner.errors import LinkError

SENSORS_AHEAD = 0.058  # metres from the axle to the floor sensors
_STALL_TEST = 0.025  # metres asked of a wheel before its answer is judged
_JITTER = 2  # ticks by which a standing wheel's counter may change

Wheels = tuple[float, float]  # metres per second, left and right
STILL: Wheels = (0.0, 0.0)


class Reading(NamedTuple):
    distance: float  # metres since the last reading
    turn: float  # radians, anticlockwise
    left: float  # darkness under each floor sensor: 0 on bare floor, about 1 on tape
    right: float
    infrared: list[int]  # raw; the first nine are the ring


def connect(channel: Channel, clock: Clock, calibration: Calibration, *, udp: bool) -> Driver:
    serial_driver = SteppingDriver if calibration.serial_steering == "position" else AsciiDriver
    driver = (K3Driver if udp else serial_driver)(channel, clock)
    driver.connect()
    return driver


class Chassis:
    def __init__(self, driver: Driver, calibration: Calibration) -> None:
        self.driver, self.calibration = driver, calibration
        self.moving = False  # as far as the robot may have heard
        self.rolling = False  # as far as its counters last showed
        self.stalled = ""  # names the wheel that does not turn as it is told
        self._ticks = calibration.ticks_for(driver.firmware)
        self._floor_sensors = (9, 10) if calibration.floor_sensors_swapped else (10, 9)
        self._asked, self._made = [0.0, 0.0], [0.0, 0.0]

    def sense(self) -> Reading:
        known = self.calibration
        infrared, left_ticks, right_ticks = self.driver.sample()
        self.rolling = max(abs(left_ticks), abs(right_ticks)) > _JITTER
        if known.wheels_swapped:
            left_ticks, right_ticks = right_ticks, left_ticks
        left, right = left_ticks * self._ticks[0], right_ticks * self._ticks[1]
        self._watch_wheel(0, left)
        self._watch_wheel(1, right)
        return Reading(
            (left + right) / 2,
            (right - left) / known.wheel_base,
            (known.floor[0] - infrared[self._floor_sensors[0]]) / (known.floor[0] - known.tape[0]),
            (known.floor[1] - infrared[self._floor_sensors[1]]) / (known.floor[1] - known.tape[1]),
            infrared,
        )

    def arc(self, speed: float, curvature: float) -> Wheels:
        half = curvature * self.calibration.wheel_base / 2
        return speed * (1 - half), speed * (1 + half)

    def drive(self, wheels: Wheels, seconds: float) -> None:
        """Hold these speeds until the next order, which is due in `seconds`."""
        if wheels == STILL:
            if self.moving or self.rolling:  # a stop can be overtaken, or an older reply be taken for its own
                self.stop()
            return
        self.moving = True
        self._asked[0] += abs(wheels[0]) * seconds
        self._asked[1] += abs(wheels[1]) * seconds
        left, right = wheels[0] / self._ticks[0], wheels[1] / self._ticks[1]
        if self.calibration.wheels_swapped:
            left, right = right, left
        self.driver.drive(left, right, seconds)

    def stop(self) -> None:
        self.driver.stop()
        self.moving, self.stalled = False, ""
        self._asked, self._made = [0.0, 0.0], [0.0, 0.0]

    def stop_if_possible(self) -> None:
        """For the way out, where a dead link must not hide what went wrong first."""
        with suppress(LinkError):
            self.stop()

    def _watch_wheel(self, side: int, metres: float) -> None:
        self._made[side] += abs(metres)
        if self._asked[side] > _STALL_TEST:
            if self._made[side] < self._asked[side] / 4:
                self.stalled = ("left", "right")[side]
            self._asked[side] = self._made[side] = 0.0
