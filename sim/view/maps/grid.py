"""An occupancy grid. Its cells are sampled like a photograph's pixels, so their number costs nothing."""

from dataclasses import dataclass

import numpy as np
import pygame
from numpy.typing import NDArray
from scipy import ndimage

from planner.arrays import Floats
from planner.maps.places import GridPlaces
from sim.view import theme
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import Landmark, Roles, landmarks_at, name_tags, on_screen, pins
from sim.view.paint.shapes import Canvas, Shape
from sim.view.theme import ROLES, WHITE, Role, mixed

_WALL, _OUTSIDE, _RULE = 4, 5, 6  # after the roles
_PALETTE = [WHITE, *(mixed(ROLES[role], WHITE, 0.55) for role in list(Role)[1:]), theme.WALL, theme.PAPER, theme.RULE]
_SMALLEST_RULED = 9  # points per cell
_SMALLEST_SEEN = 14  # points across a region that needs no pin


@dataclass(frozen=True, eq=False)
class _Cells:
    kinds: NDArray[np.uint8]  # [column, row], in a frame of _OUTSIDE
    corner: Floats  # of the frame
    side: float

    def paint(self, canvas: Canvas) -> None:
        first = (canvas.low - self.corner) / self.side
        columns, rows = (
            np.floor(start + np.arange(-1, count) / (canvas.factor * self.side)).astype(np.int64).clip(0, most - 1)
            for start, count, most in zip(first, canvas.surface.get_size(), self.kinds.shape, strict=True)
        )
        kinds = self.kinds[columns[1:]].take(rows[1:], axis=1)
        if self.side >= _SMALLEST_RULED:
            ruled = (np.diff(columns) > 0)[:, None] | (np.diff(rows) > 0)
            kinds[ruled & (kinds == Role.PLAIN)] = _RULE
        image = pygame.surfarray.make_surface(kinds)
        image.set_palette(_PALETTE)
        canvas.surface.blit(image, (0, 0))


class GridArt:
    background = theme.PAPER
    casing = WHITE
    margin = 1.0

    def __init__(self, ground: Ground, places: GridPlaces, roles: Roles) -> None:
        self._cell = ground.spacing
        rows, columns = np.divmod(places.cells, places.width)
        kinds = np.full((places.width, places.height), _WALL, dtype=np.uint8)
        kinds[columns, rows] = roles
        self._kinds = np.pad(kinds, 1, constant_values=_OUTSIDE)
        self._corner = ground.positions[0] + np.array([-columns[0] - 1.5, rows[0] + 1.5]) * self._cell
        # Touching cells of one role make one region, which gets one name.
        regions = []
        for role in np.unique(roles[roles > 0]).tolist():
            states = np.flatnonzero(roles == role)
            region_of = ndimage.label(kinds == role)[0][columns[states], rows[states]]
            order = np.argsort(region_of, kind="stable")
            regions += np.split(states[order], np.flatnonzero(np.diff(region_of[order])) + 1)
        middles = np.array([_middle(ground.positions[states]) for states in regions])
        firsts = np.array([states[0] for states in regions], dtype=np.int64)
        self._landmarks: list[Landmark] = landmarks_at(ground.system, firsts, middles, roles)
        self._spans = [np.sqrt(len(states)) * self._cell for states in regions]

    def car_length(self, scale: float) -> float:
        return float(np.clip(0.95 * self._cell * scale, 24, 110))

    def below(self, scale: float) -> list[Shape]:
        return [_Cells(self._kinds, on_screen(self._corner, scale), self._cell * scale)]

    def above(self, scale: float) -> list[Shape]:
        marks = zip(self._landmarks, self._spans, strict=True)
        small = [mark for mark, span in marks if span == self._cell or span * scale < _SMALLEST_SEEN]
        return pins(small, scale) + name_tags(self._landmarks, scale)


def _middle(points: Floats) -> Floats:
    """The point nearest to the mean, which may itself lie outside a bent region."""
    return np.asarray(points[np.hypot(*(points - points.mean(axis=0)).T).argmin()])
