"""The weighted transition system, held in arrays. Every kind of map compiles to one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Literal, Self

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints, entries_of, offsets_of
from planner.errors import InputError, suggestion
from planner.maps.geometry import Projection
from planner.maps.layout import CityLayout
from planner.maps.places import Places
from planner.maps.primitives import Leg, Primitive

MapKind = Literal["graph", "city", "grid", "streets"]

_PLAIN_LEGS = (Leg(Primitive.FOLLOW_ROAD, 1.0, None),)


@dataclass(frozen=True, eq=False)
class TransitionSystem:
    """States and edges are numbers. Edges are sorted by source, and keep their numbers when roads close."""

    places: Places
    place_of: Ints  # per state, ascending: the states of one place lie together
    sources: Ints  # per edge, ascending
    targets: Ints
    weights: Floats  # seconds from arrival at the source to arrival at the target, dwell included
    labels: Mapping[str, Ints] = field(default_factory=dict)  # proposition -> its states, ascending
    kind: MapKind = "graph"
    lengths: Floats | None = None  # metres per edge
    positions: Floats | None = None  # (states, 2)
    shapes: Sequence[Floats] | None = None  # a polyline per edge; edges are straight without
    legs: Sequence[tuple[Leg, ...]] | None = None  # per edge, where primitives choose the way (a city)
    roads: Mapping[str, Ints] = field(default_factory=dict)  # name -> its edges
    closed: frozenset[int] = frozenset()  # edges that no plan may use
    dwells: Mapping[int, float] = field(default_factory=dict)  # state -> seconds spent there before leaving
    city: CityLayout | None = None
    projection: Projection | None = None  # set where positions came from latitude and longitude
    left_hand: bool = False  # on streets, whose edges follow the centre line: traffic keeps left

    def __post_init__(self) -> None:
        check_size(self.size, len(self.sources))

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.place_of)

    @cached_property
    def offsets(self) -> Ints:
        return offsets_of(self.sources, self.size)

    def edges_from(self, state: int) -> range:
        return range(self.offsets[state], self.offsets[state + 1])

    def name_of(self, state: int) -> str:
        """The name of the state's place."""
        return self.places[int(self.place_of[state])]

    def knows(self, name: str) -> bool:
        """Whether `name` is a place or a label."""
        return name in self.labels or self.places.find(name) is not None

    def propositions(self) -> Iterable[str]:
        return chain(self.labels, self.places)

    def states_of(self, name: str) -> Ints:
        """The states where a proposition holds: those of the place of that name, and those with that label."""
        place = self.places.find(name)
        if place is None:
            if name in self.labels:
                return self.labels[name]
            raise InputError(f"no place or label is called {name!r}{suggestion(name, self.propositions())}")
        own = np.arange(*np.searchsorted(self.place_of, np.array([place, place + 1], dtype=self.place_of.dtype)))
        return np.union1d(own, self.labels[name]) if name in self.labels else own

    def edges_between(self, source: str, target: str) -> Ints:
        _, edges = entries_of(self.offsets, self.states_of(source))
        return edges[np.isin(self.targets[edges], self.states_of(target))]

    def edges_of_road(self, name: str) -> Ints:
        """The edges of a named road, or those between two neighbouring places: `a->b` one way, `a<->b` both."""
        if name in self.roads:
            return self.roads[name]
        arrow = "<->" if "<->" in name else "->"
        source, found, target = (part.strip() for part in name.partition(arrow))
        if not found:
            near = suggestion(name, self.roads) or "; write `a->b` or `a<->b` for the edges between two places"
            raise InputError(f"no road is called {name!r}{near}")
        edges = self.edges_between(source, target)
        if arrow == "<->":
            edges = np.union1d(edges, self.edges_between(target, source))
        if not len(edges):
            raise InputError(f"no edge leads from {source!r} to {target!r}")
        return edges

    def road_of(self, edge: int) -> str:
        """A name that `edges_of_road` takes, for the road that holds this edge."""
        named = next((name for name, edges in self.roads.items() if edge in edges), None)
        return named or f"{self.name_of(self.sources[edge])}->{self.name_of(self.targets[edge])}"

    def shape_of(self, edge: int) -> Floats | None:
        """The edge as a polyline, or None on a map without positions."""
        if self.shapes is not None:
            return self.shapes[edge]
        return None if self.positions is None else self.positions[[self.sources[edge], self.targets[edge]]]

    def legs_of(self, edge: int) -> tuple[Leg, ...]:
        return _PLAIN_LEGS if self.legs is None else self.legs[edge]

    def primitives_of(self, edge: int) -> tuple[Primitive, ...]:
        return tuple(leg.primitive for leg in self.legs_of(edge))

    def travel_time(self, edge: int) -> float:
        """Seconds of driving: the weight less the dwell at the source."""
        return float(self.weights[edge]) - self.dwells.get(int(self.sources[edge]), 0.0)

    def with_labels(self, labels: Mapping[str, Ints]) -> Self:
        """A copy with these labels added to the map's own."""
        merged = {name: np.union1d(states, self.labels.get(name, states)) for name, states in labels.items()}
        return replace(self, labels={**self.labels, **merged})

    def with_closed(self, edges: Iterable[int]) -> Self:
        """A copy in which these edges are closed too."""
        return replace(self, closed=self.closed | {int(edge) for edge in edges})

    def with_dwells(self, dwells: Mapping[int, float]) -> Self:
        """A copy in which a vehicle stands for so many more seconds at these states."""
        extra = np.zeros(self.size)
        extra[list(dwells)] = list(dwells.values())
        total = {state: self.dwells.get(state, 0.0) + seconds for state, seconds in dwells.items()}
        return replace(self, weights=self.weights + extra[self.sources], dwells={**self.dwells, **total})


def check_size(states: int, edges: int = 0) -> None:
    """Refuse a map past the limits. Readers call this as early as they know the size."""
    if states > limits.MAP_STATES:
        raise InputError(f"the map has {states:,} states; the limit is {limits.MAP_STATES:,}")
    if edges > limits.MAP_EDGES:
        raise InputError(f"the map has {edges:,} edges; the limit is {limits.MAP_EDGES:,}")
