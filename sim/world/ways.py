"""A map as a car meets it. Each edge is looked at when first driven, so a large map costs nothing up front."""

from functools import lru_cache
from typing import NamedTuple

from planner.execution.messages import EventKind, Move
from planner.maps.geometry import length_of, nearest_on, pose_along
from planner.maps.primitives import Primitive
from planner.maps.system import TransitionSystem

_REMEMBERED = 2**16  # edges
_TURNS = (Primitive.GO_STRAIGHT, Primitive.TURN_LEFT, Primitive.TURN_RIGHT)
_STREET_CLEARANCE = 5.0  # metres from a car's middle to an obstacle that halts it


class Way(NamedTuple):
    edge: int
    source: int
    target: int
    seconds: float  # of driving, at nominal speed
    primitives: tuple[Primitive, ...]
    marks: tuple[tuple[float, EventKind | None], ...]  # where sensors fire, by fraction; the last is the end

    def between(self, begin: float, end: float) -> "Way":
        """The part between two fractions. If it ends short, the source is still the last state reached."""
        marks = tuple(mark for mark in self.marks if begin < mark[0] <= end)
        return (
            self._replace(marks=marks) if end == 1 else self._replace(target=self.source, marks=(*marks, (end, None)))
        )


class Ways:
    def __init__(self, system: TransitionSystem) -> None:
        self.system = system
        self.along = lru_cache(_REMEMBERED)(self._along)
        self.steered = lru_cache(_REMEMBERED)(self._steered)
        self.pose = lru_cache(_REMEMBERED)(self._pose)

    def _along(self, edge: int) -> Way:
        system = self.system
        *inner, last = ((leg.end, EventKind(leg.sensor.value) if leg.sensor else None) for leg in system.legs_of(edge))
        return Way(
            edge,
            int(system.sources[edge]),
            int(system.targets[edge]),
            system.travel_time(edge),
            system.primitives_of(edge),
            (*(mark for mark in inner if mark[1]), (1.0, last[1])),
        )

    def _steered(self, state: int, primitives: tuple[Primitive, ...]) -> Way | None:
        return next((way for way in self._leaving(state) if way.primitives == primitives), None)

    def _pose(self, edge: int, along: float) -> tuple[float, float, float]:
        """x, y and heading; all zero on a map without positions, where the edge and the fraction say it all."""
        shape = self.system.shape_of(edge)
        return (0.0, 0.0, 0.0) if shape is None else pose_along(shape, along)

    def _leaving(self, state: int) -> list[Way]:
        return [self.along(edge) for edge in self.system.edges_from(state)]

    def taken_by(self, move: Move) -> Way | None:
        """Where a move really leads. In a city only its primitives count."""
        if self.system.legs is not None:
            return self.steered(move.source, move.primitives)
        way = self.along(move.edge) if 0 <= move.edge < len(self.system.sources) else None
        return way if way and way.source == move.source else None

    def wrong_turns(self, meant: Way) -> list[Way]:
        """The ways that a car could take by mistake."""
        if self.system.legs is not None and meant.primitives[0] not in _TURNS:
            return []
        others = self._leaving(meant.source)
        return [way for way in others if way.target != meant.target and way.edge not in self.system.closed]

    def clearance(self, edge: int) -> float:
        """How far short of an obstacle a car halts, as a fraction of the edge."""
        system = self.system
        if system.lengths is None or system.kind not in ("city", "streets"):
            return 0.5 if system.kind == "grid" else 0.15
        metres = system.city.lane_width if system.city else _STREET_CLEARANCE
        return metres / float(system.lengths[edge])

    def meeting(self, edge: int, blocked: int, along: float) -> float | None:
        """Where `edge` meets something that lies at `along` on the edge `blocked`, if it does.

        A city's lane is shared by every edge that turns into it, and a grid's by both directions.
        """
        if edge == blocked:
            return along
        system = self.system
        if system.city and system.shapes:
            x, y, _ = self.pose(blocked, along)
            distance, aside = nearest_on(system.shapes[edge], x, y)
            return distance / length_of(system.shapes[edge]) if abs(aside) < system.city.lane_width / 4 else None
        way, other = self.along(edge), self.along(blocked)
        opposite = system.kind == "grid" and (way.source, way.target) == (other.target, other.source)
        return 1.0 - along if opposite else None
