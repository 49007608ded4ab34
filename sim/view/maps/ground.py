"""Where a map's states and edges lie, in the map's own units with y up."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints, entries_of
from planner.maps.geometry import length_of, nearest_on, pose_along
from planner.maps.system import TransitionSystem
from sim.view.maps.arranging import arranged, curves, distances_between
from sim.view.paint.lines import segments_of

_LARGEST_DIAGRAM = 300  # states of a graph that is drawn with named discs and arrows
_LARGEST_DIAGRAM_EDGES = 3000


class Ground:
    def __init__(self, system: TransitionSystem) -> None:
        self.system = system
        given = system.positions
        if given is not None and system.kind == "graph" and system.size > 1 and not np.ptp(given, axis=0).any():
            given = None
        self.to_scale = given is not None and system.lengths is not None and system.kind != "graph"
        self.positions = arranged(system) if given is None else given
        small = system.size <= _LARGEST_DIAGRAM and len(system.sources) <= _LARGEST_DIAGRAM_EDGES
        self.is_diagram = system.kind == "graph" and small
        self._shapes: Sequence[Floats] | None = None if given is None else system.shapes
        if self.is_diagram and self._shapes is None:
            self._shapes = curves(system, self.positions, self.spacing)

    @cached_property
    def spacing(self) -> float:
        """The size of the map's smallest feature: a lane, a cell, or the usual distance between neighbours."""
        if self.system.city:
            return self.system.city.lane_width
        if self.is_diagram:
            apart = distances_between(self.positions)
            lengths = np.where(apart > 0, apart, np.inf).min(axis=1)
        else:
            some = slice(None, None, len(self.system.sources) // 5000 + 1)
            steps = self.positions[self.system.targets[some]] - self.positions[self.system.sources[some]]
            lengths = np.abs(steps).max(axis=1)
        lengths = lengths[(lengths > 0) & np.isfinite(lengths)]
        return float(np.median(lengths)) if len(lengths) else 1.0

    def shape_of(self, edge: int) -> Floats:
        if self._shapes is not None:
            return self._shapes[edge]
        return self.positions[[self.system.sources[edge], self.system.targets[edge]]]

    def path_of(self, edges: Ints) -> tuple[Floats, Ints]:
        """Successive edges as one polyline, and for each point the index in `edges` of the edge that reaches it."""
        if self._shapes is None:
            states = np.append(self.system.sources[edges[0]], self.system.targets[edges])
            return self.positions[states], np.append(0, np.arange(len(edges)))
        shapes = [self._shapes[edge] for edge in edges.tolist()]
        owners = np.repeat(np.arange(len(edges)), [len(shape) - 1 for shape in shapes])
        return np.concatenate([shapes[0][:1], *(shape[1:] for shape in shapes)]), np.append(0, owners)

    def segments_of(self, edges: Ints) -> Floats:
        if self._shapes is None:
            return np.stack([self.positions[ends[edges]] for ends in (self.system.sources, self.system.targets)], 1)
        return segments_of(self._shapes[edge] for edge in edges.tolist())

    @cached_property
    def pieces(self) -> tuple[Floats, Ints]:
        """Every straight piece of every edge, and the edge that each belongs to."""
        edges = np.arange(len(self.system.sources))
        if self._shapes is None:
            return self.segments_of(edges), edges
        shapes = list(self._shapes)
        return segments_of(shapes), np.repeat(edges, [len(shape) - 1 for shape in shapes])

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        points = self.positions
        if self._shapes is not None:
            points = np.concatenate([points, self.pieces[0].reshape(-1, 2)])
        x, y = points.T
        return np.array([x.min(), y.min()]), np.array([x.max(), y.max()])

    def pose_on(self, edge: int, along: float) -> tuple[float, float, float]:
        return pose_along(self.shape_of(edge), along)

    def pose_at(self, state: int) -> tuple[float, float, float]:
        """Standing at a state, facing the way that leads to it; or else the way out."""
        if len(ways_in := self._ways_in(state)):
            return self.pose_on(int(ways_in[0]), 1.0)
        if ways_out := self.system.edges_from(state):
            return self.pose_on(ways_out[0], 0.0)
        return float(self.positions[state, 0]), float(self.positions[state, 1]), 0.0

    def _ways_in(self, state: int) -> Ints:
        return np.flatnonzero(self.system.targets == state)

    def _distances_to(self, point: Floats) -> Floats:
        return np.asarray(np.hypot(self.positions[:, 0] - point[0], self.positions[:, 1] - point[1]))

    def nearest_state(self, point: Floats) -> int:
        """Of several approaches to one spot, it is the one whose road the point is on."""
        distances = self._distances_to(point)
        tied: Ints = np.flatnonzero(distances == distances.min())
        if len(tied) > 1 and len(ways_in := np.flatnonzero(np.isin(self.system.targets, tied))):
            misses = [abs(nearest_on(self.shape_of(edge), *point)[1]) for edge in ways_in.tolist()]
            tied = self.system.targets[ways_in[[np.argmin(misses)]]]
        return int(tied[0])

    def edges_near(self, point: Floats, reach: float) -> list[tuple[int, float]]:
        """The edges that pass nearest to a point, if within reach, each with the fraction of its length at which."""
        if self.system.kind == "grid":
            _, owners = entries_of(self.system.offsets, np.array([self._distances_to(point).argmin()]))
            segments = self.segments_of(owners)
        else:
            segments, owners = self.pieces
        steps, apart = segments[:, 1] - segments[:, 0], point - segments[:, 0]
        shares = np.einsum("ij,ij->i", apart, steps) / np.maximum(np.einsum("ij,ij->i", steps, steps), 1e-30)
        misses = np.hypot(*(apart - shares.clip(0, 1)[:, None] * steps).T)
        if not len(misses) or misses.min() > reach:
            return []
        nearest = np.unique(owners[misses <= misses.min() + 1e-4 * self.spacing])
        shapes = {edge: self.shape_of(edge) for edge in nearest.tolist()}
        return [(edge, nearest_on(line, *point)[0] / (length_of(line) or 1.0)) for edge, line in shapes.items()]
