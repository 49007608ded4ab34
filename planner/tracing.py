"""Find the route that a list of place names stands for.

Names alone may fit several routes, since a place can be several states and two places can be joined by several roads.
The names are given the benefit of the doubt: the fitting routes form a small map, and the planner picks the best.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Ints, entries_of, offsets_of
from planner.errors import NoPlanError
from planner.logic.formula import TRUE, recurring
from planner.logic.mission import Clause, Mission
from planner.logic.obligations import obligations_of
from planner.maps.places import NamedPlaces
from planner.maps.primitives import Sensor
from planner.maps.system import TransitionSystem
from planner.route import Route
from planner.search.fast import fast_run

_Node = tuple[int, int]  # a position in the list of names, and a state


def trace(
    system: TransitionSystem, starts: Ints, mission: Mission, prefix: Sequence[str], cycle: Sequence[str]
) -> Route:
    """Raises NoPlanError, naming the step, if no vehicle can drive these places in this order."""
    names = [*prefix, *cycle]
    first = [(0, int(state)) for state in starts if system.name_of(state) == names[0]]
    if not first:
        raise NoPlanError(f"it begins at {names[0]}, and the start is {system.name_of(starts[0])}")
    nodes, links, stuck = _fitting(system, first, names, len(prefix))
    sources, targets, edges = np.array(links, dtype=np.int32).reshape(-1, 3).T
    states = np.array([state for _, state in nodes])
    order, offsets = np.argsort(states, kind="stable"), offsets_of(states, system.size)
    labels = {name: np.sort(order[entries_of(offsets, system.states_of(name))[1]]) for name in mission.formula.names()}
    unnamed = NamedPlaces([""])
    fitting = TransitionSystem(unnamed, np.zeros(len(nodes), np.int32), sources, targets, system.weights[edges], labels)
    only_optimize = replace(mission, clauses=(Clause("", recurring(mission.optimize)),))
    anything = replace(mission, clauses=(Clause("", recurring(TRUE)),), optimize=TRUE)
    for aim in (mission, only_optimize, anything):
        if solution := fast_run(fitting, np.arange(len(first)), obligations_of(aim, fitting)):
            parts = (solution.route.prefix, solution.route.cycle)
            return Route(*(tuple(edges[list(part)].tolist()) for part in parts)).tightened()
    stuck_in = [state for position, state in nodes if position == stuck]
    raise NoPlanError(_why_stuck(system, names, len(prefix), stuck, stuck_in))


def _fitting(
    system: TransitionSystem, first: list[_Node], names: list[str], loop: int
) -> tuple[list[_Node], list[tuple[int, int, int]], int]:
    """The nodes that the names allow, breadth first; their links, each with its edge; and the last stuck position."""
    places = [system.places.find(name) for name in names]
    gates = _gates(system)
    # A route from another tool knows nothing of our branching points, so one that names none may pass them.
    unlisted = gates if {int(system.place_of[gate]) for gate in gates}.isdisjoint(places) else set()
    nodes, number, stuck = list(first), {node: index for index, node in enumerate(first)}, 0
    links: list[tuple[int, int, int]] = []
    for source, (position, state) in enumerate(nodes):
        following, before = position + 1 if position + 1 < len(names) else loop, len(links)
        for edge in system.edges_from(state):
            target = int(system.targets[edge])
            if edge not in system.closed and (target in unlisted or system.place_of[target] == places[following]):
                node = (position if target in unlisted else following, target)
                if number.setdefault(node, len(nodes)) == len(nodes):
                    nodes.append(node)
                links.append((source, number[node], edge))
        stuck = position if len(links) == before else stuck
    return nodes, links, stuck


def _gates(system: TransitionSystem) -> set[int]:
    return {
        int(system.targets[edge]) for edge, legs in enumerate(system.legs or ()) if legs[-1].sensor is Sensor.PASS_LOT
    }


def _why_stuck(system: TransitionSystem, names: list[str], loop: int, position: int, states: list[int]) -> str:
    """`states` are those in which the vehicle can be at this position in the list."""
    here, there = names[position], names[position + 1 if position + 1 < len(names) else loop]
    step = f"step {position + 1}, from {here} to {there}"
    if position + 1 == len(names) and here == there:
        return f"{step}: the cycle returns to its first place by itself, so do not list that twice"
    gates = _gates(system)

    def ways(sources: Iterable[int]) -> Iterator[tuple[int, ...]]:
        for edge in (edge for source in sources for edge in system.edges_from(source)):
            if system.name_of(target := int(system.targets[edge])) == there:
                yield (edge,)
            elif target in gates:
                yield from ((edge, *rest) for rest in ways([target]))

    if closed := [edge for way in ways(states) for edge in way if edge in system.closed]:
        return f"{step}, uses {system.road_of(closed[0])}, which is ruled out"
    if any(ways(np.flatnonzero(system.place_of == system.places.find(here)).tolist())):
        return f"{step}, needs a U-turn or another forbidden turn"
    return f"{step}, has no edge on the map"
