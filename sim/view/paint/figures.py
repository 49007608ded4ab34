"""The small things in the view: the car, an obstacle, and the icons."""

import math

import numpy as np

from planner.arrays import Floats
from sim.view import theme
from sim.view.paint.lines import arrowheads, placed, segments_of
from sim.view.paint.shapes import Box, Discs, Lines, Paint, Polygons, Shape
from sim.view.theme import INK, WHITE, Colour, mixed

_ORIGIN = np.zeros((1, 2))


def _outline(corners: list[tuple[float, float]]) -> Floats:
    """A polygon with its corners cut off until they are round (Chaikin)."""
    points = np.array(corners)
    for _ in range(2):
        step = np.roll(points, -1, axis=0) - points
        points = np.stack([points + 0.2 * step, points + 0.8 * step], axis=1).reshape(-1, 2)
    return points


def _mirrored(half: list[tuple[float, float]]) -> Floats:
    return _outline([*half, *((x, -y) for x, y in reversed(half))])


# A car of length 1, seen from above, nose along x.
_BODY = _mirrored([(0.51, 0.08), (0.46, 0.22), (0.3, 0.25), (-0.36, 0.25), (-0.48, 0.22), (-0.5, 0.08)])
_GLASS = _mirrored([(0.28, 0.05), (0.22, 0.205), (0.12, 0.2), (-0.28, 0.195), (-0.38, 0.17), (-0.4, 0.04)])
_ROOF = _mirrored([(0.1, 0.05), (0.07, 0.165), (0.0, 0.165), (-0.2, 0.16), (-0.26, 0.155), (-0.28, 0.05)])
_MIRROR = _outline([(0.17, 0.22), (0.14, 0.32), (0.09, 0.32), (0.1, 0.22)])
_HEADLAMP = _outline([(0.495, 0.08), (0.45, 0.19), (0.38, 0.21), (0.42, 0.09)])
_TAIL_LAMP = _outline([(-0.495, 0.08), (-0.47, 0.21), (-0.41, 0.22), (-0.45, 0.08)])


def car(x: float, y: float, heading: float, length: float, colour: Colour) -> list[Shape]:
    """`heading` is anticlockwise on the screen."""
    centre, way = np.array([[x, y]]), np.array([[math.cos(heading), -math.sin(heading)]])

    def part(paint: Paint, *outlines: Floats) -> Shape:
        return Polygons(np.concatenate([placed(outline * length, centre, way) for outline in outlines]), paint)

    rim = 1.3 + 0.01 * length  # parts the car from its own route
    grown = placed(_BODY * [length + 2 * rim, length + 4 * rim], centre, way)
    return [
        Polygons(grown + np.array([0.02, 0.05]) * length, (0, 0, 0, 70)),
        Polygons(grown, WHITE),
        part(mixed(colour, INK, 0.12), _BODY),
        part(mixed(colour, INK, 0.12), _MIRROR, _MIRROR * [1, -1]),
        part(INK, _GLASS),
        part(mixed(colour, WHITE, 0.2), _ROOF),
        part((255, 244, 190), _HEADLAMP, _HEADLAMP * [1, -1]),
        part((255, 70, 70), _TAIL_LAMP, _TAIL_LAMP * [1, -1]),
    ]


def ring(x: float, y: float, radius: float, colour: Colour, opacity: float) -> list[Shape]:
    centre = np.array([[x, y]])

    def faded(share: float) -> Paint:
        return (*mixed((0, 0, 0), colour, share), round(255 * share))

    return [Discs(centre, radius, faded(opacity)), Discs(centre, radius - 2.2, faded(0.22 * opacity))]


def _stroke(colour: Colour, width: float, *lines: list[tuple[float, float]]) -> Shape:
    return Lines(segments_of(lines), width, colour)


def _polygon(colour: Colour, corners: list[tuple[float, float]]) -> Shape:
    return Polygons(np.array([corners], dtype=np.float64), colour)


def cone(colour: Colour) -> list[Shape]:
    outline = [(-1.5, -9.0), (1.5, -9.0), (6.0, 6.0), (8.0, 6.0), (8.0, 8.0), (-8.0, 8.0), (-8.0, 6.0), (-6.0, 6.0)]
    return [
        _stroke(WHITE, 3.6, [*outline, outline[0]]),
        _polygon(colour, outline),
        _polygon(WHITE, [(-3.2, -3), (3.2, -3), (4.2, 0.5), (-4.2, 0.5)]),
    ]


def no_entry_signs(centres: Floats, colour: Colour) -> list[Shape]:
    bars = centres[:, None] + np.array([(-5.0, 0.0), (5.0, 0.0)])
    return [Discs(centres, 9.5, WHITE), Discs(centres, 8, colour), Lines(bars, 3, WHITE, rounded=False)]


def no_entry(colour: Colour) -> list[Shape]:
    return no_entry_signs(_ORIGIN, colour)


def dot(colour: Colour) -> list[Shape]:
    return [Discs(_ORIGIN, 5.5, colour)]


def bullet(colour: Colour) -> list[Shape]:
    return [Discs(_ORIGIN, 2.8, colour)]


def hollow(colour: Colour) -> list[Shape]:
    return [Discs(_ORIGIN, 5.8, colour), Discs(_ORIGIN, 3.9, WHITE)]


def tick(colour: Colour) -> list[Shape]:
    return [Discs(_ORIGIN, 7, colour), _stroke(WHITE, 1.7, [(-3.3, 0), (-1, 2.4), (3.3, -2.4)])]


def cross(colour: Colour) -> list[Shape]:
    return [Discs(_ORIGIN, 7, colour), _stroke(WHITE, 1.7, [(-3, -3), (3, 3)], [(-3, 3), (3, -3)])]


def play(colour: Colour) -> list[Shape]:
    return [_polygon(colour, [(-4, -6.5), (6.5, 0), (-4, 6.5)])]


def pause(colour: Colour) -> list[Shape]:
    return [Box(-5, -6, 3.6, 12, 1, colour), Box(1.4, -6, 3.6, 12, 1, colour)]


def cycle_sample(colour: Colour) -> list[Shape]:
    line = segments_of([[(-10, 0), (10, 0)]])
    return [Lines(line, 3, colour), Polygons(arrowheads(line, 5.5), colour)]


def prefix_sample(colour: Colour) -> list[Shape]:
    return [Discs(np.array([(x, 0.0) for x in (-9, -3, 3, 9)]), 1.9, colour)]


def stretch_sample(colour: Colour) -> list[Shape]:
    return [_stroke(theme.STRETCH, 8, [(-8, 0), (8, 0)]), _stroke(colour, 3, [(-8, 0), (8, 0)])]


def knob(colour: Colour) -> list[Shape]:
    return [Discs(_ORIGIN, 8.5, WHITE), Discs(_ORIGIN, 6.5, colour)]
