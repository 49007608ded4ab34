"""A plan being driven: the moves released so far, and the laps."""

import math
from collections import deque

from planner.execution.messages import Move
from planner.maps.primitives import Primitive
from planner.maps.system import TransitionSystem
from planner.route import Route


class Itinerary:
    """One route, unrolled on demand from the step at which it took over."""

    def __init__(self, system: TransitionSystem, route: Route, step: int) -> None:
        self._system, self._route, self._edges = system, route, route.edges()
        self._first = self._last_released = step
        self._moves: dict[int, tuple[int, int, int, tuple[Primitive, ...], float]] = {}
        self.released: deque[Move] = deque()  # not yet reported done

    @property
    def cycle_begins(self) -> int:
        """The step that ends on the cycle's first state."""
        return self._first + len(self._route.prefix)

    def uses(self, edges: frozenset[int], step: int) -> bool:
        """Whether any of these edges lies ahead of a vehicle that has made `step` moves."""
        return not edges.isdisjoint(self._route.prefix[step - self._first :] + self._route.cycle)

    def release(self, ahead: int, last_step: float = math.inf) -> tuple[Move, ...]:
        """The new moves that bring the number released up to `ahead`."""
        new = []
        while len(self.released) < ahead and self._last_released < last_step:
            edge = next(self._edges)
            self._last_released += 1
            new.append(Move(self._last_released, *(self._moves.get(edge) or self._describe(edge))))
            self.released.append(new[-1])
        return tuple(new)

    def _describe(self, edge: int) -> tuple[int, int, int, tuple[Primitive, ...], float]:
        system = self._system
        source, primitives = int(system.sources[edge]), system.primitives_of(edge)
        self._moves[edge] = (edge, source, int(system.targets[edge]), primitives, system.dwells.get(source, 0.0))
        return self._moves[edge]
