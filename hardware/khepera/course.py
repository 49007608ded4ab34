"""One edge as the floor sensors should travel it."""

import math
from itertools import accumulate

import numpy as np

from hardware.khepera.chassis import SENSORS_AHEAD
from planner.arrays import Floats
from planner.maps.geometry import distances_along, length_of, points_at
from planner.maps.primitives import Primitive
from planner.maps.system import TransitionSystem
from planner.maps.taping import Mark, MarkKind, Taping
from planner.maps.taping.laying import halves_of

_STEP = 0.005  # metres between the guide's points
_OVERRUN = 0.4  # of guide past the end, for a bar that comes late


class Course:
    """The guide is the track of the point between the sensors. Distances along it are those of the axle on the edge.

    On a lane the guide is the tape. Across bare floor it lies ahead of the planned curve, so the axle keeps to that.
    """

    def __init__(self, system: TransitionSystem, taping: Taping, edge: int) -> None:
        self.edge, self.source, self.target = edge, int(system.sources[edge]), int(system.targets[edge])
        self.start, self.mark = taping.marks[self.source], taping.marks[self.target]
        self.legs = system.legs_of(edge)
        blind, taped = halves_of(system, edge)
        self.tape_from = length_of(blind)
        self.length = self.tape_from + length_of(taped)
        lane = np.vstack([taped, _beyond(system, self.target, self.mark)[1:]])
        at = np.arange(0.0, self.length + _OVERRUN, _STEP)
        guide = points_at(lane, at - self.tape_from + SENSORS_AHEAD)
        if len(blind) > 1:
            bare = at < self.tape_from
            guide[bare] = _ahead_of(blind, at[bare], self.start.heading, lane)
        steps = np.diff(guide, axis=0)
        sizes = np.hypot(*steps.T)
        self._pieces: list[list[float]] = np.column_stack([guide[:-1], steps / sizes[:, None], sizes]).tolist()
        self._headings: list[float] = []
        self.bar_at = _crossing(guide, at, self.mark, self.length)

    def locate(self, x: float, y: float, near: float) -> tuple[float, float, float, float]:
        """For a point close to the distance `near`: its distance, how far left it is, and the guide's direction."""
        pieces, last = self._pieces, len(self._pieces) - 1
        index, way = min(max(int(near / _STEP), 0), last), 0
        while True:
            start_x, start_y, cos, sin, size = pieces[index]
            dx, dy = x - start_x, y - start_y
            share = (dx * cos + dy * sin) / size
            if share > 1.0 and way >= 0 and index < last:
                way = 1
            elif share < 0.0 and way <= 0 and index > 0:
                way = -1
            else:
                return (index + share) * _STEP, dy * cos - dx * sin, cos, sin
            index += way

    def heading_at(self, distance: float) -> float:
        """The heading of a robot whose sensors have kept to the guide: its axle trails them as a trailer does."""
        if not self._headings:
            self._headings = list(accumulate(self._pieces, _trailed, initial=self.start.heading))
        return self._headings[min(max(round(distance / _STEP), 0), len(self._headings) - 1)]


def _trailed(heading: float, piece: list[float]) -> float:
    _, _, cos, sin, size = piece
    return heading + size * (sin * math.cos(heading) - cos * math.sin(heading)) / SENSORS_AHEAD


def _beyond(system: TransitionSystem, state: int, mark: Mark) -> Floats:
    """The line from a state's bar onwards, drawn out straight where it ends."""
    line = np.array([mark.point(0.0), mark.point(0.1)])
    if mark.kind is MarkKind.GATE:
        onward = (edge for edge in system.edges_from(state) if system.legs_of(edge)[0].primitive is not Primitive.PARK)
        line = halves_of(system, next(onward)).taped
    last = line[-1] - line[-2]
    return np.vstack([line, line[-1] + last / np.hypot(*last)])


def _ahead_of(curve: Floats, distances: Floats, first_heading: float, lane: Floats) -> Floats:
    """Where the sensors are while the axle follows `curve`, eased over to meet the lane's tape where that bends."""
    along = distances_along(curve)
    steps = np.vstack([[math.cos(first_heading), math.sin(first_heading)], np.diff(curve, axis=0), lane[1] - lane[0]])
    middles = np.concatenate([[0.0], (along[1:] + along[:-1]) / 2, along[-1:]])
    distances = np.append(distances, along[-1])
    headings = np.interp(distances, middles, np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))
    points = points_at(curve, distances) + SENSORS_AHEAD * np.column_stack([np.cos(headings), np.sin(headings)])
    miss = points_at(lane, np.array([SENSORS_AHEAD])) - points[-1]
    return np.asarray(points + distances[:, None] / along[-1] * miss)[:-1]


def _crossing(guide: Floats, at: Floats, mark: Mark, length: float) -> float:
    """The distance at which the guide crosses the middle of the bar."""
    near = np.abs(at - length + SENSORS_AHEAD) < SENSORS_AHEAD
    past = (guide[near] - [mark.x, mark.y]) @ np.array([math.cos(mark.heading), math.sin(mark.heading)])
    return float(np.interp(0.0, past, at[near]))
