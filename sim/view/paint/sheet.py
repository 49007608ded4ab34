"""A surface that is written on in points, for what is drawn afresh in each frame."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache

import pygame
from pygame import FRect, Rect, Surface

from sim.view.paint.shapes import OVERSAMPLING, Box, Canvas, Shape, shrunk
from sim.view.paint.text import lettering, shortened, width_of, wrapped
from sim.view.theme import INK, Colour

Icon = Callable[[Colour], list[Shape]]  # shapes within 12 points of the origin
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0


class Sheet:
    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        width, height = surface.get_size()
        self.unit = max(min(width / 1280, height / 800), min(width / 900, height / 560, 1.0))  # pixels per point
        self.rect = FRect(0, 0, width / self.unit, height / self.unit)

    def pixels(self, rect: FRect) -> Rect:
        left, top, right, bottom = (round(side * self.unit) for side in (*rect.topleft, *rect.bottomright))
        return Rect(left, top, max(right - left, 1), max(bottom - top, 1))

    @contextmanager
    def within(self, rect: FRect) -> Iterator[None]:
        before = self.surface.get_clip()
        self.surface.set_clip(self.pixels(rect).clip(before))
        yield
        self.surface.set_clip(before)

    def fill(self, rect: FRect, colour: Colour) -> None:
        self.surface.fill(colour, self.pixels(rect))

    def box(self, rect: FRect, colour: Colour, radius: float) -> None:
        """A rectangle with round corners."""
        area = self.pixels(rect)
        corner = min(round(radius * self.unit), area.width // 2, area.height // 2)
        self.surface.fill(colour, area.inflate(-2 * corner, 0))
        self.surface.fill(colour, area.inflate(0, -2 * corner))
        if corner:
            for x, left in ((0, area.left), (corner, area.right - corner)):
                for y, top in ((0, area.top), (corner, area.bottom - corner)):
                    piece = Rect(x, y, corner, corner)
                    self.surface.blit(_disc(corner, colour), (left, top), piece, pygame.BLEND_PREMULTIPLIED)

    def text(
        self,
        text: str,
        x: float,
        y: float,
        size: float,
        colour: Colour = INK,
        *,
        bold: bool = False,
        align: float = LEFT,
        room: float = math.inf,
    ) -> float:
        """Write one line whose middle is at height `y`, and give its width."""
        text = shortened(text, size, room, bold)
        letters = _letters(text, round(size * self.unit * OVERSAMPLING), colour, bold)
        left, top = x * self.unit - align * letters.width, y * self.unit - letters.height / 2
        self.surface.blit(letters, (round(left), round(top)))
        return width_of(text, size, bold)

    def paragraph(self, text: str, x: float, top: float, room: float, colour: Colour, most: int) -> float:
        """Write at most `most` lines, and give the height below them."""
        for line in wrapped(text, 13, room, most):
            self.text(line, x, top + 9, 13, colour)
            top += 18
        return top

    def icon(self, icon: Icon, x: float, y: float, colour: Colour) -> None:
        image = _icon(icon, colour, self.unit)
        corner = (round(x * self.unit) - image.width // 2, round(y * self.unit) - image.height // 2)
        self.surface.blit(image, corner, special_flags=pygame.BLEND_PREMULTIPLIED)

    def figure(self, shapes: Iterable[Shape], x: float, y: float, reach: float) -> None:
        """Paint shapes that lie within `reach` of a point, to a fraction of a pixel, so that they can glide."""
        area = self.pixels(FRect(x - reach, y - reach, 2 * reach, 2 * reach)).clip(self.surface.get_clip())
        if area.width and area.height:
            image = Canvas(area.size, (area.left / self.unit, area.top / self.unit), self.unit, None).painted(shapes)
            self.surface.blit(image, area, special_flags=pygame.BLEND_PREMULTIPLIED)


@lru_cache(512)
def _letters(text: str, pixels: int, colour: Colour, bold: bool) -> Surface:
    """Shrunk from a larger size, where hinting does not spoil the spacing."""
    large = lettering(text, pixels, colour, bold)
    size = (-(-large.width // OVERSAMPLING), -(-large.height // OVERSAMPLING))
    padded = Surface((size[0] * OVERSAMPLING, size[1] * OVERSAMPLING), pygame.SRCALPHA)
    padded.fill((*colour, 0))
    padded.blit(large, (0, 0), special_flags=pygame.BLEND_RGBA_MAX)
    return shrunk(padded)


@lru_cache(256)
def _disc(radius: int, colour: Colour) -> Surface:
    side = 2 * radius
    return Canvas((side, side), (0, 0), 1.0, None).painted([Box(0, 0, side, side, radius, colour)])


@lru_cache(256)
def _icon(icon: Icon, colour: Colour, unit: float) -> Surface:
    half = math.ceil(13 * unit)
    return Canvas((2 * half, 2 * half), (-half / unit, -half / unit), unit, None).painted(icon(colour))
