"""From a latitude and longitude to a place on the streets."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from planner.arrays import Floats, Ints, Mask, mask_of
from planner.maps.geometry import distances_along
from planner.maps.system import TransitionSystem

ON_THE_SPOT = 1.0  # metres: a point this near a place means that place, wherever its road leads
DETOUR = 100.0  # metres further that a road of the main network may be than a nearer road outside it


@dataclass(frozen=True, slots=True)
class Snap:
    place: int
    metres: float  # from the point to the place
    passed_over: bool  # a nearer road lies outside the main network


class Snapper:
    """Finds the nearest road, then the nearer end of that stretch: the nearest node may be on the next street.

    The main network is the largest part in which every state can be reached from every other. A patrol can use no road
    outside it more than once, so its roads come first.
    """

    def __init__(self, system: TransitionSystem, positions: Floats, reach: float) -> None:
        """`reach` is how many metres a point may lie from a road."""
        self._place_of, self._positions, self._reach = system.place_of, positions, reach
        self._ends = np.column_stack([system.sources, system.targets])
        self._edges, self._starts, self._steps, self._shares = _pieces(system, positions)
        self.main = _in_main_network(system)
        self._tree = KDTree(self._starts + self._steps / 2)
        self._longest = float(np.hypot(*self._steps.T).max(initial=0.0))

    def snap(self, point: Floats) -> Snap | None:
        """The place for a point in the map's metres, or None if no road is within reach."""
        if not len(self._edges):
            return None
        nearest_middle = self._tree.query(point)[0]
        radius = min(nearest_middle + DETOUR, self._reach) + self._longest / 2
        pieces = np.array(self._tree.query_ball_point(point, radius, return_sorted=True), dtype=np.int64)
        apart, steps = point - self._starts[pieces], self._steps[pieces]
        along = np.clip((apart * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30), 0.0, 1.0)
        misses = np.hypot(*(apart - along[:, None] * steps).T)
        if not len(pieces) or misses.min() > self._reach:
            return None
        before, after = self._shares[pieces].T
        states = self._ends[self._edges[pieces], (before + along * (after - before) > 0.5).astype(np.int8)]
        metres = np.hypot(*(self._positions[states] - point).T)

        usable = self.main[self._place_of[states]] & (misses <= min(misses.min() + DETOUR, self._reach))
        nearest = metres.argmin() if metres.min() <= ON_THE_SPOT else misses.argmin()
        passed_over = bool(metres[nearest] > ON_THE_SPOT and not usable[nearest] and usable.any())
        best = np.where(usable, misses, np.inf).argmin() if passed_over else nearest
        return Snap(int(self._place_of[states[best]]), float(metres[best]), passed_over)


def _pieces(system: TransitionSystem, positions: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Per straight piece of an edge: the edge, its start, its step, and the shares of the edge at its two ends."""
    count = len(system.sources)
    if system.shapes is None:
        starts = positions[system.sources]
        return np.arange(count), starts, positions[system.targets] - starts, np.broadcast_to([0.0, 1.0], (count, 2))
    shares = [(along := distances_along(shape)) / (along[-1] or 1.0) for shape in system.shapes]
    return (
        np.repeat(np.arange(count), [len(shape) - 1 for shape in system.shapes]),
        np.concatenate([shape[:-1] for shape in system.shapes]),
        np.concatenate([np.diff(shape, axis=0) for shape in system.shapes]),
        np.concatenate([np.column_stack([share[:-1], share[1:]]) for share in shares]),
    )


def _in_main_network(system: TransitionSystem) -> Mask:
    """Per place."""
    graph = csr_array((system.weights, (system.sources, system.targets)), shape=(system.size, system.size))
    _, parts = connected_components(graph, connection="strong")
    return mask_of(system.place_of[parts == np.bincount(parts).argmax()], len(system.places))
