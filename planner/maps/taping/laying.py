"""From a city's transition system to its lines and bars."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.maps.geometry import distances_along, length_of, nearest_on, pose_along, wrapped
from planner.maps.layout import CityLayout
from planner.maps.primitives import Primitive
from planner.maps.system import TransitionSystem
from planner.maps.taping.scheme import STUB, Line, Mark, MarkKind, Taping

_RUN_IN = 0.15  # metres of line before a state that no edge leads to, and at which a run can only start


class Halves(NamedTuple):
    """An edge's shape, cut where its tape begins. Either half may be a single point."""

    blind: Floats
    taped: Floats


def halves_of(system: TransitionSystem, edge: int) -> Halves:
    assert system.shapes is not None
    shape = system.shapes[edge]
    blind = max((leg.end for leg in system.legs_of(edge) if leg.primitive is not Primitive.FOLLOW_ROAD), default=0.0)
    along = distances_along(shape)
    cut = int(np.abs(along - blind * along[-1]).argmin())
    return Halves(shape[: cut + 1], shape[cut:])


def tape_city(system: TransitionSystem) -> Taping:
    """The tape for a city, whether or not the robot fits it: `check_fit` says that."""
    if system.city is None:
        raise InputError("a Khepera drives only a city of intersections, roads and lots, and this map is not one")
    marks = tuple(_mark(system, system.city, state) for state in range(system.size))
    return Taping(tuple(_lines(system, system.city, marks)), marks)


def _mark(system: TransitionSystem, city: CityLayout, state: int) -> Mark:
    assert system.positions is not None
    name, (x, y) = system.name_of(state), system.positions[state].tolist()
    for lot in city.lots:
        if lot.name == name:
            return Mark(MarkKind.BAY, name, x, y, lot.heading)
    ways_out = system.edges_from(state)
    is_gate = any(system.legs_of(edge)[0].primitive is Primitive.PARK for edge in ways_out)
    if is_gate:
        onward = next(halves.taped for edge in ways_out if len((halves := halves_of(system, edge)).blind) == 1)
        return Mark(MarkKind.GATE, name, x, y, pose_along(onward, 0.0)[2])
    # A lane ends square to its road's end, and heads into the intersection.
    ends = [line[-2:] for road in city.roads for line in (road.centre, road.centre[::-1])]
    last = min(ends, key=lambda end: math.dist(end[1], (x, y)))
    return Mark(MarkKind.STOP_LINE, name, x, y, wrapped(pose_along(last, 1.0)[2]))


def _lines(system: TransitionSystem, city: CityLayout, marks: tuple[Mark, ...]) -> Iterator[Line]:
    for state, mark in enumerate(marks):
        if mark.kind is MarkKind.BAY:
            yield Line(mark.place, np.array([mark.point(0.0), mark.point(STUB)]), mark)
        elif mark.kind is MarkKind.STOP_LINE:
            road = min(city.roads, key=lambda road: abs(nearest_on(road.centre, mark.x, mark.y)[1]))
            yield Line(road.name, np.vstack([_lane_to(system, marks, state), mark.point(STUB)]), mark)


def _lane_to(system: TransitionSystem, marks: tuple[Mark, ...], state: int) -> Floats:
    """The lane from its beginning to this state, through any gates on the way."""
    ways_in = {int(edge): halves_of(system, int(edge)) for edge in np.flatnonzero(system.targets == state)}
    if not ways_in:
        return np.array([marks[state].point(-_RUN_IN), marks[state].point(0.0)])
    edge = max(ways_in, key=lambda edge: length_of(ways_in[edge].taped))
    blind, taped = ways_in[edge]
    return taped if len(blind) > 1 else np.vstack([_lane_to(system, marks, int(system.sources[edge])), taped[1:]])
