"""Polylines in metres, with x to the right, y up, and headings in radians anticlockwise from x."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats

EARTH_RADIUS = 6_371_008.8  # mean, in metres


def distances_along(line: Floats) -> Floats:
    """The distance from the first point to each point of an (n, 2) polyline."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def length_of(line: Floats) -> float:
    return float(distances_along(line)[-1])


def points_at(line: Floats, distances: Floats) -> Floats:
    """The points at these distances along the polyline. Those beyond an end are at that end."""
    along = distances_along(line)
    return np.column_stack([np.interp(distances, along, column) for column in line.T])


def pose_along(line: Floats, fraction: float) -> tuple[float, float, float]:
    """x, y and heading at `fraction` of the polyline's length."""
    along = distances_along(line)
    distance = min(max(fraction, 0.0), 1.0) * along[-1]
    piece = min(int(np.searchsorted(along, distance, side="right")), len(line) - 1) - 1
    dx, dy = line[piece + 1] - line[piece]
    share = (distance - along[piece]) / (math.hypot(dx, dy) or 1.0)
    return float(line[piece, 0] + share * dx), float(line[piece, 1] + share * dy), math.atan2(dy, dx)


def nearest_on(line: Floats, x: float, y: float) -> tuple[float, float]:
    """How far along the polyline its point nearest to (x, y) lies, and how far to its left (x, y) is."""
    steps = np.diff(line, axis=0)
    apart = np.array([x, y]) - line[:-1]
    squares = np.maximum((steps**2).sum(axis=1), 1e-30)
    shares = np.clip((apart * steps).sum(axis=1) / squares, 0.0, 1.0)
    misses = np.hypot(*(apart - shares[:, None] * steps).T)
    piece = int(misses.argmin())
    side = steps[piece, 0] * apart[piece, 1] - steps[piece, 1] * apart[piece, 0]
    along = distances_along(line)[piece] + shares[piece] * math.sqrt(squares[piece])
    return float(along), math.copysign(misses[piece], side)


def wrapped(angle: float) -> float:
    """The same direction, in [-pi, pi]."""
    return math.remainder(angle, math.tau)


@dataclass(frozen=True)
class Projection:
    """Degrees to metres east and north of an origin: equirectangular, which is good for drawing a town."""

    lat: float
    lon: float

    @property
    def _metres_per_degree(self) -> Floats:
        north = math.radians(EARTH_RADIUS)
        return np.array([north * math.cos(math.radians(self.lat)), north])

    def metres_from_degrees(self, lon_lat: Floats) -> Floats:
        return np.asarray((lon_lat - [self.lon, self.lat]) * self._metres_per_degree)

    def degrees_from_metres(self, points: Floats) -> Floats:
        return np.asarray(points / self._metres_per_degree + [self.lon, self.lat])
