"""The still part of a pane, painted a tile at a time so that no frame waits for a whole map."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import pygame
from pygame import Rect, Surface

from sim.view.camera import Camera
from sim.view.paint.shapes import Canvas, Shape
from sim.view.theme import Colour

_SIDE = 160  # pixels
_SPARE_TILES = 120  # kept beyond those in sight


@dataclass(frozen=True)
class _Snapshot:
    image: Surface
    left: int  # in pixels from the map's origin
    top: int
    scale: float  # pixels per unit of the map


class Tiles:
    def __init__(self, shapes_at: Callable[[float], list[Shape]], background: Colour) -> None:
        self._shapes_at, self._background = shapes_at, background
        self._shapes: list[Shape] | None = None
        self._tiles: dict[tuple[int, int], Surface] = {}
        self._scale = (0.0, 0.0)
        self._first: _Snapshot | None = None  # the whole map, as a rule
        self._latest: _Snapshot | None = None
        self.sharp = False  # whether the last frame had all its tiles

    def forget(self) -> None:
        """The shapes have changed."""
        self._shapes, self._tiles, self.sharp = None, {}, False

    def draw(self, surface: Surface, area: Rect, camera: Camera, unit: float, deadline: float) -> None:
        """Paint missing tiles until `deadline` on the performance counter; older pictures stand in for the rest."""
        if self._first is None:
            deadline = math.inf
        zooming = self._scale != (camera.scale, unit)
        if zooming:
            self._scale = (camera.scale, unit)
            self.forget()
        scale = camera.scale * unit
        left, top = round(camera.x * scale - area.width / 2), round(-camera.y * scale - area.height / 2)
        columns = range(left // _SIDE, (left + area.width - 1) // _SIDE + 1)
        rows = range(top // _SIDE, (top + area.height - 1) // _SIDE + 1)
        wanted = list(product(columns, rows))
        if not zooming or deadline == math.inf:
            self._paint(wanted, deadline)
        was_sharp, self.sharp = self.sharp, all(key in self._tiles for key in wanted)
        if not self.sharp:
            surface.fill(self._background, area)
            for snapshot in (self._first, self._latest):
                if snapshot:
                    _stand_in(surface, area, snapshot, left, top, scale)
        for column, row in wanted:
            if tile := self._tiles.get((column, row)):
                surface.blit(tile, (area.left + column * _SIDE - left, area.top + row * _SIDE - top))
        if self.sharp and not (was_sharp and self._latest and (self._latest.left, self._latest.top) == (left, top)):
            self._latest = _Snapshot(surface.subsurface(area.clip(surface.get_rect())).copy(), left, top, scale)
            if self._first is None or scale <= self._first.scale:
                self._first = self._latest

    def _paint(self, wanted: list[tuple[int, int]], deadline: float) -> None:
        """From the middle outwards, and at least one."""
        scale, unit = self._scale
        middle = ((wanted[0][0] + wanted[-1][0]) / 2, (wanted[0][1] + wanted[-1][1]) / 2)
        for column, row in sorted(set(wanted) - self._tiles.keys(), key=lambda key: math.dist(key, middle)):
            if self._shapes is None:
                self._shapes = self._shapes_at(scale)
            canvas = Canvas((_SIDE, _SIDE), (column * _SIDE / unit, row * _SIDE / unit), unit, self._background)
            self._tiles[column, row] = canvas.painted(self._shapes)
            if time.perf_counter() > deadline:
                break
        if len(self._tiles) > len(wanted) + _SPARE_TILES:
            self._tiles = {key: self._tiles[key] for key in wanted if key in self._tiles}


def _stand_in(surface: Surface, area: Rect, snapshot: _Snapshot, left: int, top: int, scale: float) -> None:
    """Stretch the part of an older picture that is in sight to where it now belongs."""
    growth = scale / snapshot.scale
    x, y = left / growth - snapshot.left, top / growth - snapshot.top
    width, height = snapshot.image.get_size()
    if x >= width or y >= height or x + area.width / growth <= 0 or y + area.height / growth <= 0 or growth > 64:
        return
    part = Rect(math.floor(x), math.floor(y), area.width / growth + 2, area.height / growth + 2).clip(
        0, 0, width, height
    )
    size = (round(part.width * growth), round(part.height * growth))
    corner = (area.left + round((part.left - x) * growth), area.top + round((part.top - y) * growth))
    surface.blit(pygame.transform.scale(snapshot.image.subsurface(part), size), corner)
