"""From a surveyed city to its transition system: a state per approach, and two per lot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from planner.arrays import Floats
from planner.maps.city.curves import turn
from planner.maps.city.model import City
from planner.maps.city.survey import Lane, Siding, survey
from planner.maps.geometry import length_of, wrapped
from planner.maps.places import NamedPlaces
from planner.maps.primitives import Leg, Primitive, Sensor
from planner.maps.system import TransitionSystem

# From right to left, each with the change of heading that it stands for.
_TURNS = ((Primitive.TURN_RIGHT, -math.pi / 2), (Primitive.GO_STRAIGHT, 0.0), (Primitive.TURN_LEFT, math.pi / 2))

# A state is the end of a lane, the branching point of a siding, or a lot by its name.
_State = Lane | Siding | str
_Piece = tuple[Primitive, Floats, Sensor | None]


@dataclass(frozen=True, eq=False)
class _Edge:
    source: _State
    target: _State
    road: str
    pieces: list[_Piece]

    def shape(self) -> Floats:
        return np.concatenate([self.pieces[0][1][:1], *(line[1:] for _, line, _ in self.pieces)])

    def legs(self) -> tuple[Leg, ...]:
        ends = np.cumsum([length_of(line) for _, line, _ in self.pieces])
        return tuple(
            Leg(primitive, float(end / ends[-1]), sensor)
            for (primitive, _, sensor), end in zip(self.pieces, ends, strict=True)
        )


def system_from_city(city: City) -> TransitionSystem:
    lanes, layout = survey(city)
    states = list(_states(city, lanes))
    number = {state: index for index, (state, _, _) in enumerate(states)}
    places = NamedPlaces(dict.fromkeys(name for _, name, _ in states))
    edges = sorted((edge for lane in lanes for edge in _edges(lane, lanes)), key=lambda edge: number[edge.source])
    shapes = [edge.shape() for edge in edges]
    lengths = np.array([length_of(shape) for shape in shapes])
    return TransitionSystem(
        places,
        place_of=np.array([places.find(name) for _, name, _ in states], dtype=np.int32),
        sources=np.array([number[edge.source] for edge in edges], dtype=np.int32),
        targets=np.array([number[edge.target] for edge in edges], dtype=np.int32),
        weights=lengths / city.speed,
        kind="city",
        lengths=lengths,
        positions=np.array([position for _, _, position in states]),
        shapes=shapes,
        legs=[edge.legs() for edge in edges],
        roads={road: np.flatnonzero([edge.road == road for edge in edges]) for road in city.roads},
        city=layout,
    )


def _states(city: City, lanes: list[Lane]) -> Iterator[tuple[_State, str, Floats]]:
    """Each state with its place's name and its position; those of one place come together."""
    for name in city.intersections:
        yield from ((lane, name, lane.point(lane.end)) for lane in lanes if lane.destination == name)
    sidings = {siding.lot: siding for lane in lanes for siding in lane.sidings}
    for name in city.lots:
        gate = f"{name}.gate"
        while gate in city.lots or gate in city.intersections:
            gate += "_"
        yield sidings[name], gate, sidings[name].way_in[0]
        yield name, name, sidings[name].way_in[-1]


def _edges(lane: Lane, lanes: list[Lane]) -> Iterator[_Edge]:
    """The edges that leave this lane's sidings and its end."""
    for siding in lane.sidings:
        yield _onward(siding, [], lane, siding.branch)
        yield _Edge(siding, siding.lot, lane.road, [(Primitive.PARK, siding.way_in, Sensor.PARKED)])
        yield _onward(siding.lot, [(Primitive.UNPARK, siding.way_out, None)], lane, siding.merge)
    heading = lane.spine.heading_at(lane.end)
    for primitive, way_out in _exits(lane, lanes):
        curve = turn(lane.point(lane.end), heading, way_out.point(way_out.start), way_out.spine.heading_at(0.0))
        yield _onward(lane, [(primitive, curve, Sensor.ENTER_ROAD)], way_out, way_out.start)


def _onward(source: _State, pieces: list[_Piece], lane: Lane, start: float) -> _Edge:
    """The edge that drives `pieces`, then follows the lane from `start` to its next state."""
    siding = next((siding for siding in lane.sidings if siding.branch > start), None)
    end, sensor = (siding.branch, Sensor.PASS_LOT) if siding else (lane.end, Sensor.ENTER_INTERSECTION)
    return _Edge(
        source, siding or lane, lane.road, [*pieces, (Primitive.FOLLOW_ROAD, lane.stretch(start, end), sensor)]
    )


def _exits(lane: Lane, lanes: list[Lane]) -> list[tuple[Primitive, Lane]]:
    """The lanes that may follow this one, each under a different primitive: the nearest that keeps their order."""
    heading = lane.spine.heading_at(lane.end)
    angles = {
        other: wrapped(other.spine.heading_at(0.0) - heading)
        for other in lanes
        if other.origin == lane.destination and (other.road != lane.road or other.forward == lane.forward)
    }
    exits = sorted(angles, key=angles.__getitem__)
    turns = min(
        combinations(_TURNS, len(exits)),
        key=lambda turns: sum(abs(angle - angles[other]) for (_, angle), other in zip(turns, exits, strict=True)),
    )
    return [(primitive, other) for (primitive, _), other in zip(turns, exits, strict=True)]
