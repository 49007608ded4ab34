"""A taping as a person sets it out: numbered points to measure, and straights and bends between them."""

import math
from dataclasses import dataclass
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.maps.geometry import length_of
from planner.maps.taping import Line, Mark, Taping

_LONGEST_CHORD = 0.05  # metres; a bend is stored as many pieces shorter than this
_BORDER = 0.15  # metres of clear floor beyond the tape
_ROUND_TO = 0.1


class Stretch(NamedTuple):
    points: Floats
    centre: Floats | None  # of a bend

    @property
    def radius(self) -> float:
        return math.inf if self.centre is None else math.dist(self.centre, self.points[0])


@dataclass(frozen=True, eq=False)
class Run:
    """One line. Its points are `letter` with 1, 2, ...: the start, then the end of each stretch."""

    letter: str
    line: Line
    stretches: list[Stretch]

    def corners(self) -> list[tuple[str, Floats]]:
        ends = [self.stretches[0].points[0], *(stretch.points[-1] for stretch in self.stretches)]
        return [(f"{self.letter}{number}", point) for number, point in enumerate(ends, 1)]


@dataclass(frozen=True, eq=False)
class SettingOut:
    """Coordinates are the city's own."""

    runs: list[Run]
    marks: tuple[Mark, ...]
    low: Floats  # corners of the floor that is needed
    high: Floats

    @property
    def tape_length(self) -> float:
        bars = sum(mark.span * mark.strips for mark in self.marks)
        return bars + sum(length_of(run.line.points) for run in self.runs)


def set_out(taping: Taping) -> SettingOut:
    lines = sorted(taping.lines, key=lambda line: (line.name == line.end.place, line.name))
    points = np.vstack([line.points for line in lines])
    low = np.floor((points.min(axis=0) - _BORDER) / _ROUND_TO) * _ROUND_TO
    high = np.ceil((points.max(axis=0) + _BORDER) / _ROUND_TO) * _ROUND_TO
    runs = [Run(_letter(index), line, _stretches(line.points)) for index, line in enumerate(lines)]
    return SettingOut(runs, taping.marks, low, high)


def _letter(index: int) -> str:
    """Without I and P, which would read as intersections and lots, or O, which would read as a zero."""
    letters = [letter for letter in ascii_uppercase if letter not in "IOP"]
    more, last = divmod(index, len(letters))
    return (_letter(more - 1) if more else "") + letters[last]


def _stretches(line: Floats) -> list[Stretch]:
    line = _without_idle_points(line)
    steps = np.diff(line, axis=0)
    headings = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    sides = np.sign(np.gradient(headings)) if len(steps) > 1 else np.zeros(1)
    bending = np.where(np.hypot(*steps.T) < _LONGEST_CHORD, sides, 0.0)
    stretches = []
    for side, group in groupby(range(len(steps)), key=lambda piece: bending[piece]):
        pieces = list(group)
        if side and len(pieces) > 1:
            points = line[pieces[0] : pieces[-1] + 2]
            stretches += _bends(points)
        else:
            stretches += [Stretch(line[piece : piece + 2], None) for piece in pieces]
    return stretches


def _without_idle_points(line: Floats) -> Floats:
    """Drop points in the middle of a straight, such as a gate's."""
    line = line[np.concatenate([[True], np.hypot(*np.diff(line, axis=0).T) > 1e-6])]
    steps = np.diff(line, axis=0)
    turns = np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))))
    return np.asarray(line[np.concatenate([[True], turns > 1e-4, [True]])])


def _bends(points: Floats) -> list[Stretch]:
    """One circular bend through these points, or as many as it takes to stay within a millimetre of them."""
    if len(points) < 3:
        return [Stretch(points, None)]
    squares = (points**2).sum(axis=1)
    centre = np.linalg.lstsq(2 * (points[1:] - points[0]), squares[1:] - squares[0], rcond=None)[0]
    if np.ptp(np.hypot(*(points - centre).T)) < 0.001:
        return [Stretch(points, centre)]
    middle = len(points) // 2
    return _bends(points[: middle + 1]) + _bends(points[middle:])
