"""What lies on the floor. All lengths are metres.

The robot's two floor sensors are 20 mm apart, so they ride the two edges of a 19 mm line: their difference steers, and
both go dark only on a bar. Turns and sidings carry no tape, which would cross other tape; the robot drives them on its
wheel counters.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from planner.arrays import Floats

TAPE_WIDTH = 0.019
STUB = 0.10  # of line past a stop line or a bay, so that a robot standing there has tape under its sensors

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


class MarkKind(StrEnum):
    STOP_LINE = "stop line"
    GATE = "gate"
    BAY = "bay"


@dataclass(frozen=True, slots=True)
class Mark:
    """A bar across the way. A robot at its state has its axle over the middle of it."""

    kind: MarkKind
    place: str
    x: float
    y: float
    heading: float  # of travel

    @property
    def strips(self) -> int:
        """Of tape, side by side. Their number tells a lot's gate from an intersection."""
        return 1 if self.kind is MarkKind.GATE else 2

    @property
    def depth(self) -> float:
        """Along the way."""
        return self.strips * TAPE_WIDTH

    @property
    def span(self) -> float:
        """Across the way. A bay's bar is longer, because the robot comes to it with no line to guide it."""
        return 0.14 if self.kind is MarkKind.BAY else 0.08

    @property
    def facing(self) -> str:
        """The direction of travel on the plan, where north is up."""
        return _COMPASS[round(self.heading / (math.tau / 8)) % 8]

    def directions(self) -> str:
        """Where a person must stand the robot."""
        return (
            f"on the {self.kind} of {self.place} at ({self.x * 100:.0f}, {self.y * 100:.0f}) cm, facing {self.facing}"
        )

    def point(self, ahead: float, left: float = 0.0) -> Floats:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return np.array([self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos])

    def ends(self) -> Floats:
        """The two ends of the bar's middle line."""
        return np.array([self.point(0.0, self.span / 2), self.point(0.0, -self.span / 2)])


@dataclass(frozen=True, eq=False)
class Line:
    """One unbroken run of tape, in the direction of travel."""

    name: str  # the road's or the lot's
    points: Floats
    end: Mark  # the last bar on it


@dataclass(frozen=True, eq=False)
class Taping:
    lines: tuple[Line, ...]
    marks: tuple[Mark, ...]  # in a city, one per state, by its number


_STRIP_BARS = (Mark(MarkKind.GATE, "first", 0.35, 0.0, 0.0), Mark(MarkKind.GATE, "second", 0.85, 0.0, 0.0))

# What `roundsman khepera check` and `calibrate` drive on: a metre of line, and two bars half a metre apart.
TEST_STRIP = Taping((Line("test strip", np.array([[0.0, 0.0], [1.0, 0.0]]), _STRIP_BARS[1]),), _STRIP_BARS)
