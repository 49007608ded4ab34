"""The curves of a city: a road's rounded middle line, lanes beside it, and turns between lanes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.arrays import Floats
from planner.maps.city.model import Point
from planner.maps.geometry import distances_along, wrapped

_ARC_STEP = math.radians(4)


@dataclass(frozen=True, eq=False)
class Spine:
    """A road's middle line. Lanes and sidings are offsets from it, placed by the distance along it."""

    points: Floats
    headings: Floats  # per point, unwrapped
    along: Floats

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def reversed(self) -> "Spine":
        return Spine(self.points[::-1], self.headings[::-1] + math.pi, self.length - self.along[::-1])

    def heading_at(self, distance: float) -> float:
        return float(np.interp(distance, self.along, self.headings))

    def beside(self, distances: Floats, left: float | Floats) -> Floats:
        """The points that lie `left` metres to the left at these distances."""
        headings = np.interp(distances, self.along, self.headings)
        x = np.interp(distances, self.along, self.points[:, 0]) - left * np.sin(headings)
        y = np.interp(distances, self.along, self.points[:, 1]) + left * np.cos(headings)
        return np.column_stack([x, y])

    def lane(self, start: float, end: float, left: float) -> Floats:
        inner = self.along[(self.along > start + 1e-9) & (self.along < end - 1e-9)]
        return self.beside(np.concatenate([[start], inner, [end]]), left)

    def lane_change(self, start: float, end: float, from_left: float, to_left: float) -> Floats:
        shares = np.linspace(0.0, 1.0, 21)
        eased = (1 - np.cos(shares * math.pi)) / 2
        return self.beside(start + shares * (end - start), from_left + eased * (to_left - from_left))


def rounded(corners: Sequence[Point], clear: tuple[float, float], radius: float) -> tuple[Spine, float]:
    """The line through `corners` with arcs at its bends, and the smallest radius that had to be used.

    The first `clear[0]` and the last `clear[1]` metres stay straight.
    """
    points = np.array(corners, dtype=np.float64)
    steps = np.diff(points, axis=0)
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    room = np.hypot(*steps.T)
    room[0] -= clear[0]
    room[-1] -= clear[1]
    # A bend of radius r takes r * tan(turn / 2) from the straight on each side of it.
    takes = np.concatenate([[0.0], np.tan(np.abs(np.diff(headings)) / 2), [0.0]])
    fits = room / np.maximum(takes[:-1] + takes[1:], 1e-12)
    line, line_headings, tightest = [points[:1]], [headings[:1]], math.inf
    for bend, (before, after) in enumerate(pairwise(headings), start=1):
        if abs(after - before) < 1e-9:
            continue
        fitted = max(min(radius, fits[bend - 1], fits[bend]), 0.0)
        tightest = min(tightest, fitted)
        angles = np.linspace(before, after, math.ceil(abs(after - before) / _ARC_STEP) + 1)
        entry = points[bend] - fitted * takes[bend] * _direction(before)
        swing = np.column_stack([np.sin(angles) - math.sin(before), math.cos(before) - np.cos(angles)])
        line.append(entry + math.copysign(fitted, after - before) * swing)
        line_headings.append(angles)
    joined = np.concatenate([*line, points[-1:]])
    return Spine(joined, np.concatenate([*line_headings, headings[-1:]]), distances_along(joined)), tightest


def turn(start: Floats, start_heading: float, end: Floats, end_heading: float) -> Floats:
    """A cubic Bézier curve between two poses: all but a circular arc where one fits."""
    angle = abs(wrapped(end_heading - start_heading))
    reach = math.dist(start, end) / (3 * math.cos(angle / 4) ** 2)
    t = np.linspace(0.0, 1.0, 25)[:, None]
    second, third = start + reach * _direction(start_heading), end - reach * _direction(end_heading)
    return (1 - t) ** 3 * start + 3 * (1 - t) ** 2 * t * second + 3 * (1 - t) * t**2 * third + t**3 * end


def _direction(heading: float) -> Floats:
    return np.array([math.cos(heading), math.sin(heading)])
