"""Which part of a map is in sight."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pygame import FRect

from planner.arrays import Floats
from sim.view.maps.landmarks import on_screen

Point = tuple[float, float]


@dataclass(frozen=True)
class Camera:
    x: float  # the map's point at the middle of the pane
    y: float
    scale: float  # points per unit of the map

    @classmethod
    def fitting(cls, low: Floats, high: Floats, width: float, height: float) -> Self:
        x, y = ((low + high) / 2).tolist()
        return cls(x, y, float(np.min(np.maximum([width, height], 1) / (high - low))))

    def to_sheet(self, x: float, y: float, pane: FRect) -> Point:
        return pane.centerx + (x - self.x) * self.scale, pane.centery - (y - self.y) * self.scale

    def to_map(self, point: Point, pane: FRect) -> Floats:
        return np.add([self.x, self.y], on_screen(np.subtract(point, pane.center), 1 / self.scale))

    def panned(self, right: float, down: float) -> Self:
        return replace(self, x=self.x - right / self.scale, y=self.y + down / self.scale)

    def zoomed(self, scale: float, about: Point, pane: FRect) -> Self:
        """At a new scale, with the same spot under the point `about`."""
        right, down = about[0] - pane.centerx, about[1] - pane.centery
        return replace(self.panned(-right, -down), scale=scale).panned(right, down)
