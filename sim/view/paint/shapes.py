"""Shapes that paint themselves on a canvas. pygame's own edges are jagged, so a canvas is painted large and shrunk."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pygame
from PIL import Image

from planner.arrays import Floats
from sim.view.paint.text import lettering, width_of
from sim.view.theme import WHITE, Colour

OVERSAMPLING = 3

Paint = Colour | tuple[int, int, int, int]  # with an alpha, the colour is already multiplied by it
_THIN = 8  # canvas pixels; up to this width a line needs no round ends


class Canvas:
    """A `size` pixels large piece of a drawing, from the point `corner` on, at `unit` pixels per point."""

    def __init__(self, size: tuple[int, int], corner: tuple[float, float], unit: float, ground: Colour | None) -> None:
        self.factor = unit * OVERSAMPLING
        self.low = np.array(corner)
        self.high = self.low + np.array(size) / unit
        large = (size[0] * OVERSAMPLING, size[1] * OVERSAMPLING)
        self.surface = pygame.Surface(large, 0 if ground else pygame.SRCALPHA, 32)
        if ground:
            self.surface.fill(ground)

    def pixels(self, points: Floats) -> Floats:
        return np.asarray((points - self.low) * self.factor)

    def touches(self, low: Floats, high: Floats, margin: float) -> Floats:
        """Which of these boxes come within `margin` of the canvas."""
        (left, top), (right, bottom) = self.low - margin, self.high + margin
        near = (high[..., 0] >= left) & (low[..., 0] <= right) & (high[..., 1] >= top) & (low[..., 1] <= bottom)
        return np.asarray(near)

    def painted(self, shapes: Iterable["Shape"]) -> pygame.Surface:
        for shape in shapes:
            shape.paint(self)
        return shrunk(self.surface)


def shrunk(large: pygame.Surface) -> pygame.Surface:
    """Each channel's mean over squares of pixels. pygame's `smoothscale` would darken every colour a little."""
    small = pygame.Surface((large.width // OVERSAMPLING, large.height // OVERSAMPLING), large.get_flags(), large)
    pixels = np.frombuffer(large.get_buffer(), dtype=np.uint8)  # type: ignore[call-overload]
    channels = Image.frombuffer("RGBX", large.get_size(), pixels, "raw", "RGBX", 0, 1)
    small.get_buffer().write(channels.reduce(OVERSAMPLING).tobytes())
    return small


class Shape(Protocol):
    def paint(self, canvas: Canvas) -> None: ...


@dataclass(frozen=True, eq=False)
class Lines:
    segments: Floats  # (n, 2 ends, 2)
    width: float
    colour: Paint
    rounded: bool = True

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        starts, ends = self.segments[:, 0], self.segments[:, 1]
        return np.minimum(starts, ends), np.maximum(starts, ends)

    def paint(self, canvas: Canvas) -> None:
        near = self.segments[np.flatnonzero(canvas.touches(*self._boxes, self.width))]
        if not len(near):
            return
        ends = canvas.pixels(_clipped(near, canvas.low - 2 * self.width, canvas.high + 2 * self.width))
        steps = ends[:, 1] - ends[:, 0]
        ways = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
        width = self.width * canvas.factor
        if width <= _THIN:
            self._paint_thin(canvas.surface, ends, ways, width)
        else:
            self._paint_thick(canvas.surface, ends, ways, width)

    def _paint_thin(self, surface: pygame.Surface, ends: Floats, ways: Floats, width: float) -> None:
        # pygame measures a line's width along an axis, not across the line.
        widths = np.maximum(np.rint(width / np.maximum(np.abs(ways).max(axis=1), 0.7)), 1).astype(int)
        for (start, end), thick in zip(ends.tolist(), widths.tolist(), strict=True):
            pygame.draw.line(surface, self.colour, start, end, thick)

    def _paint_thick(self, surface: pygame.Surface, ends: Floats, ways: Floats, width: float) -> None:
        """A quadrilateral per segment. Along a gentle curve they share corners; other ends are rounded by a disc."""
        gentle = np.all(np.abs(ends[1:, 0] - ends[:-1, 1]) < 1e-3, axis=1) & ((ways[1:] * ways[:-1]).sum(axis=1) > 0.9)
        joints = np.flatnonzero(gentle)
        sides = np.stack([ways, ways], axis=1)
        mean = (ways[joints] + ways[joints + 1]) / 2
        sides[joints, 1] = sides[joints + 1, 0] = mean / (mean**2).sum(axis=1)[:, None]
        sides = sides[..., ::-1] * [1, -1] * (width - 1) / 2
        for corners in np.concatenate([ends + sides, (ends - sides)[:, ::-1]], axis=1).tolist():
            pygame.draw.polygon(surface, self.colour, corners)
        if self.rounded:
            loose = np.ones(ends.shape[:2], dtype=np.bool_)
            loose[joints, 1] = loose[joints + 1, 0] = False
            for centre in (ends[loose] + 0.5).tolist():
                pygame.draw.circle(surface, self.colour, centre, (width - 0.5) / 2)


def _clipped(segments: Floats, low: Floats, high: Floats) -> Floats:
    """The parts inside a box (Liang and Barsky). pygame would walk the whole of a line that is mostly outside."""
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    safe = np.where(steps == 0, 1e-12, steps)
    to_low, to_high = (low - starts) / safe, (high - starts) / safe
    enter = np.maximum(np.minimum(to_low, to_high).max(axis=1), 0.0)
    leave = np.minimum(np.maximum(to_low, to_high).min(axis=1), 1.0)
    shares = np.column_stack([enter, leave - 1])[:, :, None]
    return np.asarray((segments + shares * steps[:, None])[enter <= leave])


@dataclass(frozen=True, eq=False)
class Discs:
    centres: Floats  # (n, 2)
    radius: float
    colour: Paint

    def paint(self, canvas: Canvas) -> None:
        near = self.centres[np.flatnonzero(canvas.touches(self.centres, self.centres, self.radius))]
        for centre in canvas.pixels(near).tolist():
            pygame.draw.circle(canvas.surface, self.colour, centre, self.radius * canvas.factor)


@dataclass(frozen=True, eq=False)
class Polygons:
    corners: Floats  # (n, corners, 2)
    colour: Paint

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        return self.corners.min(axis=1), self.corners.max(axis=1)

    def paint(self, canvas: Canvas) -> None:
        for corners in canvas.pixels(self.corners[np.flatnonzero(canvas.touches(*self._boxes, 1))]).tolist():
            pygame.draw.polygon(canvas.surface, self.colour, corners)


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float
    radius: float
    colour: Paint

    def paint(self, canvas: Canvas) -> None:
        corner = canvas.pixels(np.array([self.left, self.top])).round().tolist()
        rect = pygame.Rect(corner, (round(self.width * canvas.factor), round(self.height * canvas.factor)))
        pygame.draw.rect(canvas.surface, self.colour, rect, border_radius=round(self.radius * canvas.factor))


@dataclass(frozen=True)
class Tag:
    """Text centred on a point, on a rounded plate if `plate` gives a colour."""

    x: float
    y: float
    text: str
    size: float
    colour: Colour = WHITE
    plate: Colour | None = None
    bold: bool = True

    @cached_property
    def rect(self) -> pygame.FRect:
        height = 1.62 * self.size
        width = max(width_of(self.text, self.size, self.bold) + self.size, height)
        return pygame.FRect(self.x - width / 2, self.y - height / 2, width, height)

    def paint(self, canvas: Canvas) -> None:
        rect = self.rect
        (left, top), (right, bottom) = canvas.low, canvas.high
        if rect.right < left or rect.left > right or rect.bottom < top or rect.top > bottom:
            return
        if self.plate:
            Box(rect.left, rect.top, rect.width, rect.height, 0.5 * self.size, self.plate).paint(canvas)
        letters = lettering(self.text, round(self.size * canvas.factor), self.colour, self.bold)
        canvas.surface.blit(letters, letters.get_rect(center=canvas.pixels(np.array([self.x, self.y])).tolist()))
