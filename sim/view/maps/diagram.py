"""A small graph, as it would be drawn on a blackboard: named discs, arrows and weights."""

import math

import numpy as np

from planner.arrays import Floats
from planner.maps.geometry import length_of, points_at
from sim.view import theme
from sim.view.maps.arranging import open_side
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import Roles, on_screen
from sim.view.paint.lines import arrowheads, beside, segments_of
from sim.view.paint.shapes import Discs, Lines, Polygons, Shape, Tag
from sim.view.paint.text import shortened, width_of
from sim.view.theme import FAINT, INK, MUTED, ROLES, WHITE, Role

_SMALLEST_NAMED = 7  # points of radius
_MOST_WEIGHTS = 150


class DiagramArt:
    background = casing = theme.PAPER
    margin = 0.3

    def __init__(self, ground: Ground, roles: Roles) -> None:
        self._ground, self._roles = ground, roles

    def _radius(self, scale: float) -> float:
        return float(np.clip(0.2 * self._ground.spacing * scale, 3, 24))

    def car_length(self, scale: float) -> float:
        return max(1.5 * self._radius(scale), 22)

    def _lines(self, scale: float) -> list[Floats]:
        return [on_screen(self._ground.shape_of(edge), scale) for edge in range(len(self._ground.system.sources))]

    def below(self, scale: float) -> list[Shape]:
        radius, lines = self._radius(scale), self._lines(scale)
        size = min(0.4 * radius, 6)
        tips = [points_at(line, length_of(line) - radius - 1.5 - np.array([2 * size, 0])) for line in lines]
        return [Lines(segments_of(lines), 1.4, FAINT), Polygons(arrowheads(segments_of(tips), size), FAINT)]

    def above(self, scale: float) -> list[Shape]:
        radius, centres = self._radius(scale), on_screen(self._ground.positions, scale)
        shapes: list[Shape] = [Discs(centres, radius + 1.5, self.background)]
        shapes += [Discs(centres[self._roles == role], radius, colour) for role, colour in ROLES.items()]
        shapes.append(Discs(centres[self._roles == Role.PLAIN], radius - 1.4, WHITE))
        if radius >= _SMALLEST_NAMED:
            shapes += self._weights(scale) if len(self._ground.system.sources) <= _MOST_WEIGHTS else []
            shapes += [self._name(state, x, y, radius) for state, (x, y) in enumerate(centres.tolist())]
        return shapes

    def _weights(self, scale: float) -> list[Shape]:
        tags: list[Shape] = []
        radius = self._radius(scale)
        for line, weight in zip(self._lines(scale), self._ground.system.weights.tolist(), strict=True):
            if length_of(line) > 2 * radius + 24:
                # Off the middle, where edges that cross tend to meet.
                x, y = points_at(beside(line, 13), np.array([radius + 0.36 * (length_of(line) - 2 * radius)]))[0]
                tags.append(Tag(x, y, f"{weight:.4g}", 11.5, MUTED, bold=False))
        return tags

    def _name(self, state: int, x: float, y: float, radius: float) -> Tag:
        name, size = self._ground.system.name_of(state), float(np.clip(round(0.66 * radius), 9, 14))
        if width_of(name, size, True) <= 1.75 * radius:
            return Tag(x, y, name, size, WHITE if self._roles[state] else INK)
        above = math.sin(open_side(self._ground.system, self._ground.positions, state)) > 0
        y += (radius + size) * (-1 if above else 1)
        return Tag(x, y, shortened(name, size, max(6 * radius, 80), True), size, INK, self.background)
