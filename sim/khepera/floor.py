"""The taped floor, as a downward sensor sees it."""

import math
from collections import defaultdict
from itertools import pairwise, product
from random import Random

import numpy as np

from planner.arrays import Floats
from planner.maps.taping import TAPE_WIDTH, Taping

_CELL = 0.03  # metres; each cell of the index lists the strips that touch it
_PIECE = 0.06  # longest straight strip, so that a long line can wander
_WAVE = 0.9  # metres over which a person's error in laying tape changes sign and back

# The middle, the direction, and half the length and width.
_Strip = tuple[float, float, float, float, float, float]


class Floor:
    """`spot` is the width that a sensor sees, which no document gives. Tape lies up to `error` off plan in x and y."""

    def __init__(self, taping: Taping, *, spot: float = 0.005, error: float = 0.003, seed: int = 0) -> None:
        chance = Random(f"floor/{seed}")
        self._spot, self._error = spot, error
        self._phases = np.array([chance.uniform(0, math.tau) for _ in range(2)])
        self._cells: defaultdict[tuple[int, int], list[_Strip]] = defaultdict(list)
        for line in taping.lines:
            self.lay(line.points, TAPE_WIDTH)
        for mark in taping.marks:
            self.lay(mark.ends(), mark.depth)

    def as_laid(self, points: Floats) -> Floats:
        """Where the person who taped the floor put these points of the plan."""
        return np.asarray(points + self._error * np.sin(points[..., ::-1] * (math.tau / _WAVE) + self._phases))

    def lay(self, line: Floats, width: float) -> None:
        for start, end in pairwise(line):
            pieces = math.ceil(math.dist(start, end) / _PIECE)
            for a, b in pairwise(self.as_laid(np.linspace(start, end, pieces + 1)).tolist()):
                self._add_strip(a, b, width)

    def cover(self, line: Floats, width: float) -> None:
        """Peel off all tape near a line, as wear or a sheet of paper would."""
        for start, end in pairwise(line):
            for x, y in np.linspace(start, end, math.ceil(math.dist(start, end) / 0.005) + 1):
                for cell in _cells_over(x - width / 2, y - width / 2, x + width / 2, y + width / 2):
                    self._cells.pop(cell, None)

    def darkness(self, x: float, y: float) -> float:
        """The share of the sensor's spot that is on tape."""
        most, spot = 0.0, self._spot
        for middle_x, middle_y, cos, sin, half_length, half_width in self._cells.get(
            (int(x // _CELL), int(y // _CELL)), ()
        ):
            dx, dy = x - middle_x, y - middle_y
            inside = min(half_width - abs(dy * cos - dx * sin), half_length - abs(dx * cos + dy * sin))
            share = 0.5 + inside / spot
            if share > most:
                most = share
        return most if most < 1.0 else 1.0

    def _add_strip(self, a: list[float], b: list[float], width: float) -> None:
        length = math.dist(a, b)
        if length < 1e-9:
            return
        x, y, cos, sin = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (b[0] - a[0]) / length, (b[1] - a[1]) / length
        half_length, half_width = (length + self._spot) / 2, width / 2  # pieces overlap, so that no joint shows
        reach_x = half_length * abs(cos) + half_width * abs(sin) + self._spot
        reach_y = half_length * abs(sin) + half_width * abs(cos) + self._spot
        for cell in _cells_over(x - reach_x, y - reach_y, x + reach_x, y + reach_y):
            self._cells[cell].append((x, y, cos, sin, half_length, half_width))


def _cells_over(left: float, bottom: float, right: float, top: float) -> list[tuple[int, int]]:
    columns, rows = (range(int(low // _CELL), int(high // _CELL) + 1) for low, high in ((left, right), (bottom, top)))
    return list(product(columns, rows))
