"""Geometry of polylines in points: their segments, their sides, and marks spaced along them."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Floats
from planner.maps.geometry import distances_along, points_at

_MOST_MARKS = 200_000


def segments_of(lines: Iterable[ArrayLike]) -> Floats:
    arrays = [np.asarray(line, dtype=np.float64) for line in lines]
    return np.concatenate([np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], axis=1) for line in arrays)])


def directions(steps: Floats) -> Floats:
    return np.asarray(steps / np.maximum(np.hypot(*steps.T), 1e-12)[..., None])


def beside(line: Floats, right: float | Floats) -> Floats:
    """The line moved to its right, as seen on the screen, by a distance for all its points or one for each."""
    ways = directions(np.diff(line, axis=0))
    mean = (np.vstack([ways[:1], ways]) + np.vstack([ways, ways[-1:]])) / 2
    mitre = mean / np.maximum((mean**2).sum(axis=1), 0.4)[:, None]
    return np.asarray(line + mitre[:, ::-1] * [-1, 1] * np.reshape(right, (-1, 1)))


def spaced(line: Floats, spacing: float) -> Floats:
    """Distances along the line, about `spacing` apart and half as far from each end."""
    length = distances_along(line)[-1]
    count = min(round(length / spacing), _MOST_MARKS)
    return np.asarray((np.arange(count) + 0.5) * length / max(count, 1))


def marks_along(line: Floats, spacing: float, length: float) -> Floats:
    """Short segments that lie on the line, as for dashes or arrows."""
    middles = spaced(line, spacing)
    return np.stack([points_at(line, middles - length / 2), points_at(line, middles + length / 2)], axis=1)


def placed(outline: ArrayLike, centres: Floats, ways: Floats) -> Floats:
    """A copy of an outline that points along x at each centre, turned to point along each way."""
    ahead, aside = np.asarray(outline, dtype=np.float64).T[:, None, :, None]
    ways = directions(ways)[:, None]
    return np.asarray(centres[:, None] + ahead * ways + aside * ways[..., ::-1] * [-1, 1])


def arrowheads(marks: Floats, size: float) -> Floats:
    """A notched arrowhead in the middle of each segment."""
    outline = np.array([(1.0, 0.0), (-0.8, 0.85), (-0.4, 0.0), (-0.8, -0.85)]) * size
    return placed(outline, marks.mean(axis=1), marks[:, 1] - marks[:, 0])
