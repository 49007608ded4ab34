"""The robot's body: two motors, its true pose, and its infrared sensors. Lengths are metres, and left comes first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from random import Random
from typing import Self

import numpy as np

from sim.khepera.floor import Floor

RADIUS = 0.064
OBSTACLE_RADIUS = 0.03

_UNITS_PER_TICK_PER_SECOND = 6.711
_SLOWEST, _FASTEST = 2000, 43000  # regulated speeds, in the speed units of firmware before 3.0
_SPEED_LAG, _POSITION_LAG = 0.04, 0.03  # time constants of the two regulators, in seconds; no document gives them
_LONGEST_STEP = 0.1
_REFRESH = 0.033  # seconds from one infrared scan to the next

# Each ring sensor's x, y and heading, from back left round the front to the back.
_RING = tuple(
    (x / 1000, y / 1000, math.radians(degrees))
    for x, y, degrees in (
        (-38, 49, 128), (17, 63, 75), (51, 45, 42), (67, 15, 13), (67, -15, -13),
        (51, -45, -42), (17, -63, -75), (-38, -49, -128), (-52, 0, 180),
    )
)  # fmt: skip
_HALF_CONE = math.radians(10)
_CURVE_RANGE = np.array([0, 9, 13.5, 18, 22.5, 27, 36, 49.5, 67.5, 85.5, 103.5, 153, 252]) / 1000
_CURVE_VALUE = np.array([3983, 3947, 3562, 2645, 1946, 1426, 841, 420, 193, 101, 60, 23, 11])
_SIGHT = 0.252
_FLOOR_AHEAD, _FLOOR_ASIDE = 0.060, 0.0099
_GRAIN = 0.008  # size of the patches over which the black level varies


@dataclass(frozen=True)
class Build:
    """One specimen of the robot. No two are quite as the manual says, and the driver is told none of this."""

    firmware: tuple[int, int] = (3, 1)
    wheels: tuple[float, float] = (0.04130, 0.04105)  # diameters
    wheel_base: float = 0.0893
    white: tuple[float, float] = (3972.0, 3978.0)
    black: tuple[float, float] = (2961.0, 3169.0)
    slip: float = 0.004  # mean share of a wheel's travel that is lost
    noise: float = 1.0  # scales the randomness of slip and of every sensor
    floor_sensors_swapped: bool = False
    wheels_swapped: bool = False

    @classmethod
    def drawn(cls, seed: int) -> Self:
        """A specimen with either firmware, wheels up to 1.2% unequal, and a wheel base up to 2% out."""
        chance = Random(f"build/{seed}")
        diameter, unequal = 0.041 * chance.uniform(0.995, 1.012), chance.uniform(-0.006, 0.006)
        return cls(
            firmware=chance.choice([(2, 4), (3, 1)]),
            wheels=(diameter * (1 + unequal), diameter * (1 - unequal)),
            wheel_base=0.08841 * chance.uniform(0.99, 1.02),
            black=(2961 + chance.uniform(-80, 80), 3169 + chance.uniform(-80, 80)),
            slip=chance.uniform(0.002, 0.008),
        )

    @property
    def ticks_per_turn(self) -> float:
        return 4198.0 if self.firmware[0] >= 3 else 2764.8


class Motor:
    """A wheel's regulator and counter. It holds a speed for ever, or goes to a count and stays there."""

    def __init__(self, ticks_per_turn: float) -> None:
        self.count = 0.0
        self.rate = 0.0  # ticks per second
        self.jammed = False
        scale = ticks_per_turn / 2764.8 / _UNITS_PER_TICK_PER_SECOND
        self._slowest, self._fastest = _SLOWEST * scale, _FASTEST * scale
        self._wanted, self._limit = 0.0, self._fastest
        self._target: float | None = None

    @property
    def counter(self) -> int:
        """The count as the robot gives it: 32 bits, signed."""
        return (round(self.count) + 2**31) % 2**32 - 2**31

    @property
    def speed(self) -> int:
        return round(self.rate * _UNITS_PER_TICK_PER_SECOND)

    @property
    def at_rest(self) -> bool:
        goal = abs(self._wanted) if self._target is None else abs(self._target - self.count)
        return goal < 1e-3 and abs(self.rate) < 1e-3

    def hold_speed(self, units: float) -> None:
        """Below the slowest regulated speed the wheel falls ever further short of what is asked."""
        rate = max(-self._fastest, min(self._fastest, units / _UNITS_PER_TICK_PER_SECOND))
        self._wanted, self._target = rate * min(1.0, abs(rate) / self._slowest), None

    def go_to(self, counter: int, top_speed: float = math.inf) -> None:
        self._target = round(self.count) + counter - self.counter
        self._limit = min(self._fastest, top_speed / _UNITS_PER_TICK_PER_SECOND)

    def overwrite(self, counter: int) -> None:
        """A position target keeps its number, so a wheel that has one sets off for it again."""
        self.count = float(counter)

    def turn(self, seconds: float) -> float:
        """Run for so long, and give the ticks made."""
        if self.jammed:
            ticks = self.rate = 0.0
        elif self._target is None:
            settling = (self.rate - self._wanted) * (1 - math.exp(-seconds / _SPEED_LAG))
            ticks = self._wanted * seconds + settling * _SPEED_LAG
            self.rate -= settling
        else:
            ticks = (self._target - self.count) * (1 - math.exp(-seconds / _POSITION_LAG))
            if abs(ticks) > self._limit * seconds:
                ticks = math.copysign(self._limit * seconds, ticks)
            self.rate = ticks / seconds
        self.count += ticks
        return ticks


class Robot:
    """It is also the clock of whatever runs in lock-step with it: time passes only in `sleep`."""

    def __init__(self, floor: Floor, pose: tuple[float, float, float], build: Build, seed: int = 0) -> None:
        self.floor, self.build = floor, build
        self.x, self.y, self.heading = pose
        self.now = 0.0
        self.motors = (Motor(build.ticks_per_turn), Motor(build.ticks_per_turn))
        self.obstacles: list[tuple[float, float]] = []
        self.least_clearance = math.inf  # between the body and any obstacle, while moving
        self.stop_at = math.inf  # when a watchdog will stop the motors
        self._left, self._right = self.motors[::-1] if build.wheels_swapped else self.motors
        self._metres = [math.pi * wheel / build.ticks_per_turn * (1 - build.slip) for wheel in build.wheels]
        numbers = np.random.default_rng([abs(seed), 3])
        self._noise: Iterator[float] = cycle((build.noise * numbers.standard_normal(30011)).tolist())
        self._grain: list[float] = (build.noise * np.clip(numbers.standard_normal(4093), -2.7, 2.7)).tolist()
        glow = numbers.uniform(20, 80, len(_RING))  # what a white floor throws back
        self._quiet = cycle(
            np.rint(glow + 11 + 6 * build.noise * numbers.standard_normal((101, 9))).astype(int).tolist()
        )
        self._scan, self._scanned_at = 0, pose

    def sleep(self, seconds: float) -> None:
        end = self.now + seconds
        if self.stop_at <= end:
            self._run_until(self.stop_at)
            self.stop_at = math.inf
            for motor in self.motors:
                motor.hold_speed(0)
        scan = int(end / _REFRESH)
        if scan != self._scan:
            self._run_until(scan * _REFRESH)
            self._scan, self._scanned_at = scan, (self.x, self.y, self.heading)
        self._run_until(end)

    def put(self, x: float, y: float, heading: float) -> None:
        """Lift the robot and set it down here."""
        self.x, self.y, self.heading = self._scanned_at = (x, y, heading)

    def proximity(self) -> list[int]:
        """The last scan: nine ring sensors, then the right and the left floor sensor."""
        x, y, heading = self._scanned_at
        cos, sin = math.cos(heading), math.sin(heading)
        ahead_x, ahead_y = x + _FLOOR_AHEAD * cos, y + _FLOOR_AHEAD * sin
        left = self._floor_reading(ahead_x - _FLOOR_ASIDE * sin, ahead_y + _FLOOR_ASIDE * cos, 0)
        right = self._floor_reading(ahead_x + _FLOOR_ASIDE * sin, ahead_y - _FLOOR_ASIDE * cos, 1)
        values: list[int] = next(self._quiet) + ([left, right] if self.build.floor_sensors_swapped else [right, left])
        for obstacle in self.obstacles:
            dx, dy = obstacle[0] - x, obstacle[1] - y
            if math.hypot(dx, dy) < RADIUS + OBSTACLE_RADIUS + _SIGHT:
                self._add_echo(values, dx * cos + dy * sin, dy * cos - dx * sin)
        return values

    @property
    def scan_time(self) -> int:
        """When the last scan was made, in milliseconds."""
        return self._scan * 33

    def _floor_reading(self, x: float, y: float, side: int) -> int:
        dark, white = self.floor.darkness(x, y), self.build.white[side]
        grain = self._grain[(int(x // _GRAIN) * 73 + int(y // _GRAIN) * 1019) % 4093]
        return round(
            white + dark * (self.build.black[side] + 118 * grain - white) + (1.5 + 7.5 * dark) * next(self._noise)
        )

    def _add_echo(self, values: list[int], ahead: float, left: float) -> None:
        for index, (x, y, facing) in enumerate(_RING):
            distance = math.hypot(ahead - x, left - y)
            off_cone = max(abs(math.remainder(math.atan2(left - y, ahead - x) - facing, math.tau)) - _HALF_CONE, 0.0)
            miss = distance * math.sin(min(off_cone, math.pi / 2))
            if miss < OBSTACLE_RADIUS:
                reach = distance * math.cos(off_cone) - math.sqrt(OBSTACLE_RADIUS**2 - miss**2)
                echo = float(np.interp(reach, _CURVE_RANGE, _CURVE_VALUE)) * (1 + 0.02 * next(self._noise))
                values[index] = min(values[index] + round(echo) - 11, 3989)

    def _run_until(self, end: float) -> None:
        while (seconds := end - self.now) > 1e-9:
            if seconds > _LONGEST_STEP and not (self._left.at_rest and self._right.at_rest):
                seconds = _LONGEST_STEP
            self.now += seconds
            self._roll(self._left.turn(seconds) * self._metres[0], self._right.turn(seconds) * self._metres[1])
        self.now = max(self.now, end)

    def _roll(self, left: float, right: float) -> None:
        # Slip is a random walk over distance: 0.7 mm per wheel over a metre.
        left += 0.0007 * math.sqrt(abs(left)) * next(self._noise)
        right += 0.0007 * math.sqrt(abs(right)) * next(self._noise)
        distance, turn = (left + right) / 2, (right - left) / self.build.wheel_base
        self.x += distance * math.cos(self.heading + turn / 2)
        self.y += distance * math.sin(self.heading + turn / 2)
        self.heading += turn
        if self.obstacles and abs(distance) > 1e-5:
            nearest = min(math.hypot(x - self.x, y - self.y) for x, y in self.obstacles)
            self.least_clearance = min(self.least_clearance, nearest - RADIUS - OBSTACLE_RADIUS)
