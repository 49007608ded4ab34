"""Routes as ribbons. Passes that share a lane lie side by side, like the lines on a map of the Underground."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from planner.arrays import Floats, Ints, Mask
from planner.execution.log import Planned
from planner.maps.geometry import distances_along, length_of, points_at
from sim.view import theme
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import on_screen
from sim.view.paint.lines import arrowheads, beside, marks_along, segments_of, spaced
from sim.view.paint.shapes import Discs, Lines, Polygons, Shape
from sim.view.theme import WHITE, Colour, mixed

_MOST_ABREAST = 4  # passes; more are squeezed into the same width
_FINEST = 2.5  # points between the vertices that are kept
_SWERVE = 14.0  # points over which a pass moves from one side to another
_SLIGHTEST_BEND = 0.01  # radians
_MOST_VERTICES = 30_000


class _Part(Enum):
    PREFIX = 0
    CYCLE = 1


@dataclass(frozen=True, eq=False)
class _Ribbon:
    robot: int
    part: _Part
    points: Floats
    slots: Floats  # per point: how many places to the right of the lane's middle the way to it lies
    stretched: Floats  # per point: 1 if the way to it is in the stretch that sets the cost, else 0


def is_recoloured(planned: Planned) -> bool:
    """Whether the stretch that sets the cost gets its own colour. It gets a halo where that would hide the robot's."""
    return len(planned.routes) == 1 and all(len(edges) < len(planned.routes[0].cycle) for edges in planned.stretches)


class Ribbons:
    """The routes of the robots on one map."""

    def __init__(self, ground: Ground, planned: Planned, robots: Sequence[int]) -> None:
        self._ground, self._recoloured = ground, is_recoloured(planned)
        routes, stretches = planned.routes, dict(enumerate(planned.stretches))
        walks = [(robot, _Part.CYCLE, routes[robot].cycle) for robot in robots]
        walks += [(robot, _Part.PREFIX, routes[robot].prefix) for robot in robots if routes[robot].prefix]
        slots = _slots(ground, np.concatenate([edges for _, _, edges in walks]))
        self._ribbons = []
        for robot, part, edges in walks:
            points, owners = ground.path_of(np.array(edges))
            marked = stretch_mask(edges, stretches.get(robot, ()) if part is _Part.CYCLE else ())
            self._ribbons.append(_Ribbon(robot, part, points, slots[owners], marked[owners]))
            slots = slots[len(edges) :]
        self._length = sum(length_of(ribbon.points) for ribbon in self._ribbons)

    def shapes(self, scale: float, casing: Colour) -> list[Shape]:
        width = self._width(scale)
        halos: list[Shape] = []
        lines: list[Shape] = []
        arrows: list[Shape] = []
        for ribbon in reversed(self._ribbons):
            line, stretched = _laid(ribbon, scale, 1.8 * width)
            colour, segments = theme.robot_colour(ribbon.robot), segments_of([line])
            if ribbon.part is _Part.PREFIX:
                colours = (_prefix_colour(colour, casing),) * 2
                lines.append(Discs(points_at(line, spaced(line, 2.1 * width)), 0.62 * width, colours[0]))
            else:
                colours = (colour, theme.STRETCH if self._recoloured else colour)
                halos.append(Lines(segments, 1.6 * width, casing))
                if not self._recoloured:
                    halos.append(Lines(segments[stretched], 2.5 * width, theme.STRETCH))
                lines += [Lines(segments[~stretched], width, colours[0]), Lines(segments[stretched], width, colours[1])]
            arrows += _arrows(line, stretched, width, colours, casing)
        return halos + lines + arrows

    def _width(self, scale: float) -> float:
        if self._ground.system.city:
            return float(np.clip(0.115 * self._ground.spacing * scale, 2.2, 9))
        low, high = self._ground.bounds
        crowding = self._length / (float(np.max(high - low)) ** 2 * scale + 1e-30)  # points of route per square point
        if self._ground.is_diagram:
            return 3.2
        return 1.7 if crowding > 0.015 else float(np.clip(1.8 + 0.25 * self._ground.spacing * scale, 2.2, 3.6))


def _arrows(line: Floats, stretched: Mask, width: float, colours: tuple[Colour, Colour], casing: Colour) -> list[Shape]:
    """`colours` are for outside the stretch and for inside it."""
    spacing = 60 + 22 * width
    marks = marks_along(line, spacing, 2 * width)
    inside = stretched[np.searchsorted(distances_along(line), spaced(line, spacing)) - 1]
    heads = arrowheads(marks, 1.9 * width)
    outlines = Polygons(arrowheads(marks, 2.45 * width), casing)
    return [outlines, Polygons(heads[~inside], colours[0]), Polygons(heads[inside], colours[1])]


def _prefix_colour(colour: Colour, casing: Colour) -> Colour:
    """Paler on a dark road, and deeper on a light one."""
    return mixed(colour, WHITE, 0.65) if sum(casing) < 384 else mixed(colour, theme.INK, 0.35)


def stretch_mask(cycle: tuple[int, ...], stretch: tuple[int, ...]) -> Floats:
    """1 for each edge of the cycle's pass along the stretch. The same edges may come elsewhere in the cycle too."""
    mask = np.zeros(len(cycle))
    if stretch:
        twice = cycle + cycle
        starts = (
            at for at, edge in enumerate(cycle) if edge == stretch[0] and twice[at : at + len(stretch)] == stretch
        )
        if (start := next(starts, None)) is None:  # in a team, a stretch can outlast one robot's cycle
            return np.isin(cycle, stretch).astype(np.float64)
        mask[np.arange(start, start + len(stretch)) % len(cycle)] = 1
    return mask


def _slots(ground: Ground, edges: Ints) -> Floats:
    """For each pass, its place among those that share its lane, counted to the right from the lane's middle."""
    system = ground.system
    forward = np.ones(len(edges), dtype=np.bool_)
    if system.city:
        lanes = system.targets[edges].astype(np.int64)  # the edges into a state end in the same lane
    elif ground.is_diagram:
        lanes = edges.astype(np.int64)
    else:
        first, second = (system.place_of[ends[edges]].astype(np.int64) for ends in (system.sources, system.targets))
        lanes, forward = np.minimum(first, second) * system.size + np.maximum(first, second), first <= second
    # Passes that go the same way keep their order, whichever way the lane is counted.
    order = np.lexsort((np.where(forward, 1, -1) * np.arange(len(edges)), forward, lanes))
    _, starts, counts = np.unique(lanes[order], return_index=True, return_counts=True)
    abreast = np.repeat(counts, counts)
    slots = np.empty(len(edges))
    slots[order] = (np.arange(len(edges)) - np.repeat(starts, counts) - (abreast - 1) / 2) * np.minimum(
        1, _MOST_ABREAST / abreast
    )
    return np.where(forward != system.left_hand, slots, -slots)


def _laid(ribbon: _Ribbon, scale: float, pitch: float) -> tuple[Floats, Mask]:
    """The ribbon's line on the screen, and which of its segments are in the stretch."""
    line = on_screen(ribbon.points, scale)
    along = distances_along(line)
    # Even steps hide the stairs of a route over tiny cells, and give a pass the vertices that it needs to swerve.
    count = int(np.clip(along[-1] / _FINEST, 2, _MOST_VERTICES))
    distances = np.linspace(0, along[-1], count + 1)
    if count == _MOST_VERTICES and along[-1] > _FINEST * len(along):
        distances = np.union1d(distances, along)
    owners = np.searchsorted(along, distances).clip(1, len(along) - 1)
    even, slots = points_at(line, distances), ribbon.slots[owners]
    if count < _MOST_VERTICES:
        closed = ribbon.part is _Part.CYCLE
        slots = _smoothed(slots, round(_SWERVE / _FINEST / 2), closed)
        even = np.column_stack([_smoothed(axis, 1, closed) for axis in even.T])
    moved = beside(even, slots * pitch)
    if ribbon.part is _Part.CYCLE:
        moved[-1] = moved[0]
    return _simplified(moved, ribbon.stretched[owners[1:]] > 0)


def _simplified(line: Floats, stretched: Mask) -> tuple[Floats, Mask]:
    """Without the vertices at which the line goes straight on."""
    x, y = np.diff(line, axis=0).T
    turned = np.cumsum(np.abs(np.diff(np.unwrap(np.arctan2(y, x)), prepend=0)))
    bends = (np.diff(turned // _SLIGHTEST_BEND) > 0) | (np.diff(turned) > _SLIGHTEST_BEND / 8)
    kept = np.append(0, 1 + np.flatnonzero(bends | (stretched[1:] != stretched[:-1])))
    return line[np.append(kept, -1)], stretched[kept]


def _smoothed(values: Floats, reach: int, closed: bool) -> Floats:
    """A moving average. The last value of a closed line is its first."""
    padded = np.pad(values[:-1], (reach, reach + 1), "wrap") if closed else np.pad(values, reach, "edge")
    return np.convolve(padded, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
