"""The default method: an exact search on arrays. docs/method.md explains it."""

import math

import numpy as np

from planner import progress
from planner.arrays import Ints
from planner.logic.obligations import Obligations
from planner.maps.system import TransitionSystem
from planner.route import Route
from planner.search.accepting import Targets, accepting_part
from planner.search.bottleneck import least_bottleneck
from planner.search.laps import short_lap
from planner.search.paths import Search, load_kernel_early
from planner.search.product import Modes, Network, Product
from planner.search.solution import Solution


class Problem:
    """The reachable product of a map and some obligations, and where in it a run can settle."""

    def __init__(self, system: TransitionSystem, starts: Ints, obligations: Obligations) -> None:
        progress.report("combining the map and the mission")
        load_kernel_early(len(system.sources))
        self._obligations, self._network = obligations, Network.of(system)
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

    def solve(self) -> Solution:
        search = self._search.ending_at(~self._alive)
        cost, component = least_bottleneck(search, self._targets, self._stops)
        walk = short_lap(search, self._targets, self._stops, cost, component)
        cycle = Route((), self._network.edges_along(self.product.vertex_of(np.array(walk)))).tightened().cycle
        progress.report("finding the way to the lap")
        sizes = {"automaton": self._modes.automaton_states, "product": self.product.size, "S": len(self._stops)}
        return Solution(
            self._with_shortest_prefix(cycle, self.product.vertex_of(np.array(walk[: len(cycle)]))), cost, sizes
        )

    def _nodes_of(self, letters: int) -> Ints:
        return self.product.nodes_at(self._obligations.alphabet.states(letters))

    def _with_shortest_prefix(self, cycle: tuple[int, ...], states: Ints) -> Route:
        """Join the cycle at the nearest product node from which going round for ever meets the mission.

        That need not be a node of the product's own cycle: the first lap may still be paying off one-time goals.
        """
        steps = np.arange(len(cycle))
        ring = Network(len(cycle), steps, np.roll(steps, -1), np.ones(len(cycle)), steps)
        laps = Product(self._modes, ring, self._modes.class_of[states])
        settled, _, _ = accepting_part(laps, laps.nodes_at(steps[:1]), [])
        joining = Search(laps.matrix.T.tocsr()).tree(settled).reached()
        positions = laps.vertex_of(joining)
        nodes = self.product.node(laps.mode_of(joining), states[positions])
        nearest = np.lexsort((positions, self._from_start.at(nodes)))[0]
        path = np.array(self._from_start.branch(nodes[nearest])[::-1])
        turn = positions[nearest]
        return Route(self._network.edges_along(self.product.vertex_of(path)), cycle[turn:] + cycle[:turn])


def fast_run(system: TransitionSystem, starts: Ints, obligations: Obligations) -> Solution | None:
    problem = Problem(system, starts, obligations)
    return problem.solve() if problem.solvable else None
