"""The default method: an exact search on arrays. docs/method.md explains it."""

import math

import numpy as np

from planner import progress
from planner.arrays import Floats, Ints
from planner.logic.obligations import Obligations
from planner.maps.system import TransitionSystem
from planner.route import Route
from planner.search.accepting import Targets, accepting_part
from planner.search.bottleneck import least_bottleneck
from planner.search.laps import short_lap
from planner.search.paths import Search, load_kernel_early
from planner.search.product import Modes, Network, Product
from planner.search.solution import Solution

_MOST_HUBS = 4  # with so few stops, one whole search from each is less work than the many bounded ones


class Problem:
    """The reachable product of a map and some obligations, and where in it a run can settle."""

    def __init__(self, system: TransitionSystem, starts: Ints, obligations: Obligations) -> None:
        progress.report("combining the map and the mission")
        load_kernel_early(len(system.sources))
        self._obligations, self._network, self._weights = obligations, Network.of(system), system.weights
        self._modes = Modes(obligations, self._network, starts)
        self.product = Product(self._modes, self._network, self._modes.class_of)
        self._search = Search(self.product.matrix)
        self._stops: Ints = np.zeros(0, dtype=np.int64)
        self._targets = Targets.of([])
        if len(initial := self.product.initial(starts)):
            self._from_start = self._search.tree(initial)
            stops = np.sort(self._nodes_of(obligations.optimize))
            stops = stops[self._from_start.at(stops) < math.inf]
            visits = [self._nodes_of(letters) for letters in obligations.recurrences]
            self._stops, self._targets, self._alive = accepting_part(self.product, stops, visits)

    @property
    def solvable(self) -> bool:
        return len(self._stops) > 0

    def solve(self, urgent: int = 0) -> Solution:
        """With `urgent`, the letters of a recurrence, the cycle is joined where that reaches one soonest."""
        search = self._search.ending_at(~self._alive, self._stops.tolist() if len(self._stops) <= _MOST_HUBS else ())
        cost, component = least_bottleneck(search, self._targets, self._stops)
        walk = short_lap(search, self._targets, self._stops, cost, component)
        cycle = Route((), self._network.edges_along(self.product.vertex_of(np.array(walk)))).tightened().cycle
        progress.report("finding the way to the lap")
        sizes = {"automaton": self._modes.automaton_states, "product": self.product.size, "S": len(self._stops)}
        states = self.product.vertex_of(np.array(walk[: len(cycle)]))
        onward = self._times_to(urgent, cycle, states) if urgent else np.zeros(len(cycle))
        return Solution(self._with_shortest_prefix(cycle, states, onward), cost, sizes)

    def _times_to(self, letters: int, cycle: tuple[int, ...], states: Ints) -> Floats:
        """From each position on the cycle, the time to the next visit of these letters."""
        times = np.cumsum(np.r_[0.0, np.tile(self._weights[list(cycle)], 2)])
        visits = np.flatnonzero(np.tile(np.isin(states, self._obligations.alphabet.states(letters)), 2))
        return np.asarray(times[visits[np.searchsorted(visits, np.arange(len(cycle)))]] - times[: len(cycle)])

    def _nodes_of(self, letters: int) -> Ints:
        return self.product.nodes_at(self._obligations.alphabet.states(letters))

    def _with_shortest_prefix(self, cycle: tuple[int, ...], states: Ints, onward: Floats) -> Route:
        """Join the cycle at the nearest product node from which going round for ever meets the mission.

        That need not be a node of the product's own cycle: the first lap may still be paying off one-time goals.
        `onward` is a time for each position on the cycle, which counts as part of the way there.
        """
        steps = np.arange(len(cycle))
        ring = Network(len(cycle), steps, np.roll(steps, -1), np.ones(len(cycle)), steps)
        laps = Product(self._modes, ring, self._modes.class_of[states])
        settled, _, _ = accepting_part(laps, laps.nodes_at(steps[:1]), [])
        joining = Search(laps.matrix.T.tocsr()).tree(settled).reached()
        positions = laps.vertex_of(joining)
        nodes = self.product.node(laps.mode_of(joining), states[positions])
        times = self._from_start.at(nodes)
        nearest = np.lexsort((positions, times, times + onward[positions]))[0]
        path = np.array(self._from_start.branch(nodes[nearest])[::-1])
        turn = positions[nearest]
        return Route(self._network.edges_along(self.product.vertex_of(path)), cycle[turn:] + cycle[:turn])


def fast_run(system: TransitionSystem, starts: Ints, obligations: Obligations, urgent: int = 0) -> Solution | None:
    problem = Problem(system, starts, obligations)
    return problem.solve(urgent) if problem.solvable else None
