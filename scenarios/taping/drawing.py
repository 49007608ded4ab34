"""The floor, to scale: a grid, the tape, and the names and measures that go with it."""

import math
from itertools import product

import numpy as np

from planner.arrays import Floats
from planner.maps.geometry import length_of, pose_along
from planner.maps.system import TransitionSystem
from planner.maps.taping import TAPE_WIDTH, MarkKind
from planner.maps.taping.laying import halves_of
from scenarios.taping.setting_out import Run, SettingOut
from scenarios.taping.sheet import Sheet, width_of

TAPE, POINT, MEASURE, FAINT = "#111111", "#c62828", "#1558b0", "#6b7280"
_BLIND, _FINE_GRID, _BOLD_GRID = "#a9cba0", "#f0f2f5", "#cfd5dd"
_CELL = 4  # pixels; labels keep off cells that are taken
_LABEL = 13


def cm(metres: float) -> str:
    return f"{round(metres * 100, 1) + 0.0:.1f}".removesuffix(".0")


class FloorDrawing:
    def __init__(self, sheet: Sheet, plan: SettingOut, left: float, top: float, scale: float) -> None:
        self._sheet, self._plan, self._scale = sheet, plan, scale
        self._origin = np.array([left - plan.low[0] * scale, top + plan.high[1] * scale])
        self._taken: set[tuple[int, int]] = set()

    def draw(self, system: TransitionSystem) -> None:
        assert system.city is not None
        self._grid()
        for edge in range(len(system.sources)):
            if len(blind := halves_of(system, edge).blind) > 1:
                self._sheet.stroke(self._at(blind), _BLIND, 1.0)
        for run in self._plan.runs:
            self._tape(run.line.points, TAPE_WIDTH)
        for mark in self._plan.marks:
            self._tape(mark.ends(), mark.depth)
        for run in self._plan.runs:
            self._number(run)
        for crossing in system.city.intersections:
            self._label(np.array([crossing.x, crossing.y]), crossing.name, TAPE, size=20, near=0)
        for mark in self._plan.marks:
            if mark.kind is MarkKind.BAY:
                self._label(mark.point(-0.03), mark.place, TAPE, size=20)
        for run in self._plan.runs:
            self._measure(run)

    def _at(self, points: Floats) -> Floats:
        return np.asarray(self._origin + points * [self._scale, -self._scale])

    def _grid(self) -> None:
        """Fine every 10 cm and bold every 50, or coarser on a large floor."""
        sheet, low, high = self._sheet, self._plan.low, self._plan.high
        step = next(step for step in (0.1, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, math.inf) if step * self._scale > 14)
        for bold, axis in product((False, True), (0, 1)):
            for index in range(math.ceil(low[axis] / step - 1e-6), math.floor(high[axis] / step + 1e-6) + 1):
                if bold == (index % 5 == 0):
                    ends = np.array([low, high])
                    ends[:, axis] = index * step
                    sheet.stroke(self._at(ends), FAINT if index == 0 else _BOLD_GRID if bold else _FINE_GRID)
                    x, y = self._at(ends[0])
                    if bold and axis:
                        sheet.write(x - 8, y, cm(index * step), 14, FAINT, "end")
                    elif bold:
                        sheet.write(x, y + 14, cm(index * step), 14, FAINT, "middle")
        corners = [low, [high[0], low[1]], high, [low[0], high[1]], low]
        sheet.stroke(self._at(np.array(corners)), _BOLD_GRID)
        right, bottom = self._at(np.array([high[0], low[1]]))
        sheet.write(right, bottom + 34, "x in cm, east; y is north", 14, FAINT, "end")

    def _tape(self, line: Floats, width: float) -> None:
        pixels = self._at(line)
        self._sheet.stroke(pixels, TAPE, max(width * self._scale, 1.0))
        for fraction in np.linspace(0.0, 1.0, int(length_of(pixels) / _CELL) + 2):
            x, y, _ = pose_along(pixels, fraction)
            self._taken |= _cells(x, y, width * self._scale, width * self._scale)

    def _number(self, run: Run) -> None:
        for name, point in run.corners():
            x, y = self._at(point)
            angles = np.linspace(0, math.tau, 13)
            self._sheet.stroke(np.column_stack([x + 3 * np.cos(angles), y + 3 * np.sin(angles)]), POINT, 3)
            self._label(point, name, POINT)

    def _measure(self, run: Run) -> None:
        """Each straight's length and each bend's radius, and an arrow for the way that the robot drives."""
        longest = max(run.stretches, key=lambda stretch: length_of(stretch.points))
        if length_of(longest.points) * self._scale > 60:
            spots = [pose_along(self._at(longest.points), fraction) for fraction in (0.3, 0.7, 0.2, 0.8)]
            x, y, heading = min(spots, key=lambda spot: len(_cells(spot[0], spot[1], 40, 40) & self._taken) // 20)
            self._taken |= _cells(x, y, 20, 20)
            barbs = [(x - 12 * math.cos(heading + side), y - 12 * math.sin(heading + side)) for side in (0.8, -0.8)]
            self._sheet.stroke([barbs[0], (x, y), barbs[1]], MEASURE, 2)
        for stretch in run.stretches:
            if (length := length_of(stretch.points)) * self._scale > 45:
                text = cm(length) if stretch.centre is None else f"R {cm(stretch.radius)}"
                self._label(np.array(pose_along(stretch.points, 0.5)[:2]), text, MEASURE)

    def _label(self, point: Floats, text: str, colour: str, size: int = _LABEL, near: float = 6) -> None:
        """In the nearest free spot, or else the least crowded."""
        x, y = self._at(point)
        width = width_of(text, size, bold=True)
        spots = [
            (x + math.cos(angle) * (gap + width / 2), y + math.sin(angle) * (gap + size / 2))
            for gap in (near, near + 5, near + 10, near + 16)
            for angle in np.arange(16) * math.tau / 16
        ]
        spots = spots if near else [(x, y), *spots]
        spot = min(spots, key=lambda spot: len(_cells(spot[0], spot[1], width, size * 0.8) & self._taken))
        self._taken |= _cells(*spot, width, size * 0.8)
        self._sheet.write(*spot, text, size, colour, "middle", bold=colour != MEASURE)


def _cells(x: float, y: float, width: float, height: float) -> set[tuple[int, int]]:
    columns = range(int((x - width / 2) // _CELL), int((x + width / 2) // _CELL) + 1)
    return set(product(columns, range(int((y - height / 2) // _CELL), int((y + height / 2) // _CELL) + 1)))
