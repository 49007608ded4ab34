"""What the executor believes about which roads can be used."""

import math

import numpy as np

from planner.maps.system import TransitionSystem

_MOST_RETRIES = 6


class Roads:
    """Roads closed by name, and edges given up because an obstacle stayed too long.

    A vehicle that has backed away cannot see an obstacle go. So a blocked edge stays closed until its road is
    declared open, or until there is no plan without it; then it is tried again, after waits that double.
    """

    def __init__(self, system: TransitionSystem) -> None:
        self._system = system
        self._named: dict[str, frozenset[int]] = {}
        self._blocked: frozenset[int] = frozenset()
        self._obstructed: set[int] = set()  # where the vehicle itself was held up, and has not got through since
        self._retries = 0

    @property
    def closed(self) -> frozenset[int]:
        return self._blocked.union(*self._named.values())

    def close(self, road: str) -> None:
        self._named[road] = frozenset(self._system.edges_of_road(road).tolist())

    def open(self, road: str) -> None:
        edges = frozenset(self._system.edges_of_road(road).tolist())
        self._named = {name: closed for name, closed in self._named.items() if not closed <= edges}
        self._blocked -= edges

    def block(self, edge: int) -> None:
        system = self._system
        # In a city, the edges into one state all end on the same stretch of lane.
        alike = np.flatnonzero(system.targets == system.targets[edge]).tolist() if system.city else [edge]
        self._blocked = self._blocked.union(alike)
        self._obstructed.add(edge)

    def driven(self, edge: int) -> None:
        if edge in self._obstructed:
            self._obstructed.remove(edge)
            self._retries = 0

    def lap_finished(self) -> None:
        self._retries = 0

    def wait_before_retry(self, limit: float) -> float:
        """Seconds until the blocked edges are worth another try."""
        return limit * 2**self._retries if self._blocked and self._retries < _MOST_RETRIES else math.inf

    def retry(self) -> None:
        self._blocked = frozenset()
        self._retries += 1
