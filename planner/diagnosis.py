"""Say why no run meets a mission: which clauses conflict, and whether the map is to blame."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from planner import progress
from planner.arrays import Ints, Mask, mask_of
from planner.errors import NoPlanError
from planner.logic.formula import Formula, Op, joined
from planner.logic.obligations import Obligations, Part, Recurrence, Rule
from planner.logic.translation import TooLargeError, is_satisfiable
from planner.maps.system import TransitionSystem
from planner.search.fast import Problem
from planner.search.paths import Search
from planner.search.product import Network

_MOST_TRIED = 5


def why_not(system: TransitionSystem, starts: Ints, obligations: Obligations, origin: str = "the start") -> NoPlanError:
    """`origin` is what the message calls the place that the run begins at."""

    def conflict(parts: Sequence[Part]) -> bool:
        progress.report("no plan; looking for the reason")
        # With no recurrence to settle on, any state will do.
        settle = next((part.letters for part in parts if isinstance(part, Recurrence)), obligations.alphabet.everything)
        return not Problem(system, starts, replace(obligations, parts=parts, optimize=settle)).solvable

    start = system.name_of(starts[0])
    if all(edge in system.closed for state in starts for edge in system.edges_from(state)):
        return NoPlanError(f"{origin}, {start}, has no way out{_closures(system)}")
    if conflict([]):
        aside = _closures(system) or " (a graph's edges are one-way)" * (system.kind == "graph")
        return NoPlanError(f"every way from {origin}, {start}, comes to a dead end{aside}")
    parts = _minimal(list(obligations.parts), conflict)
    contradiction = _contradiction_near(parts, obligations.parts)
    parts = contradiction or parts
    names = tuple(dict.fromkeys(obligations.mission.clauses[part.clause].name for part in parts))
    listed = _listed([_described(part, obligations) for part in parts])
    if contradiction:
        verb = "cannot hold" if len(parts) == 1 else "contradict each other"
        return NoPlanError(f"{listed} {verb} on any map", names)
    verb = "cannot hold" if len(parts) == 1 else "cannot hold together"
    has_next = any(each.op is Op.NEXT and each.args[0].is_boolean for part in parts for each in part.formula.walk())
    vague = "every endless route breaks it" + " (X means the very next state of the map; F means later)" * has_next
    cause = next(_causes(system, starts, replace(obligations, parts=parts), origin), vague)
    return NoPlanError(f"{listed} {verb} on this map: {cause}{_closures(system)}", names)


def _minimal(parts: list[Part], conflict: Callable[[Sequence[Part]], bool]) -> list[Part]:
    """A conflicting subset from which no part can be dropped, by Junker's QuickXplain."""

    def needed(kept: list[Part], grew: bool, candidates: list[Part]) -> list[Part]:
        if grew and conflict(kept):
            return []
        if len(candidates) == 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_second = needed(kept + first, True, second)
        return needed(kept + of_second, bool(of_second), first) + of_second

    return needed([], False, parts)


def _contradiction_near(conflict: list[Part], parts: Sequence[Part]) -> list[Part]:
    """A minimal set that no map can satisfy, or none. That is the better reason, since no edit of the map cures it.

    Spot cannot be handed the whole mission, so only the conflict is tried, and with it single parts on the same places.
    """
    if _contradict(conflict):
        return conflict
    names = {name for part in conflict for name in part.formula.names()}
    related = [part for part in parts if part not in conflict and names.issuperset(part.formula.names())]
    for other in related[:_MOST_TRIED]:
        if _contradict(together := [part for part in parts if part in conflict or part is other]):
            return _minimal(together, _contradict)
    return []


def _contradict(parts: Sequence[Part]) -> bool:
    try:
        return not is_satisfiable(joined(Op.AND, (part.formula for part in parts)))
    except TooLargeError:
        return False  # not shown, so the message claims only this map


def _causes(system: TransitionSystem, starts: Ints, obligations: Obligations, origin: str) -> Iterator[str]:
    """What is wrong with the map for these parts, the plainest cause first."""
    alphabet, start = obligations.alphabet, system.name_of(starts[0])
    allowed = alphabet.mask(obligations.allowed)[alphabet.letter_of]
    first = {int(alphabet.letter_of[state]) for state in starts}
    rules = [part for part in obligations.parts if isinstance(part, Rule)]
    if not allowed[starts].any() or any(not any(r.automaton.after(r.states, each) for each in first) for r in rules):
        goals = list(_goals(obligations))
        yield next(
            (f"no place has {goal}" for goal, _ in goals if not alphabet.letters(goal)),
            f"being at {origin}, {start}, already breaks it",
        )
    graph = _graph(system, allowed, starts)
    reach = mask_of(breadth_first_order(graph, system.size, return_predecessors=False), system.size + 1)
    _, component = connected_components(graph, connection="strong")
    on_cycle = (np.bincount(component)[component] > 1) | (graph.diagonal() > 0)
    within = "" if allowed.all() else " without breaking the rest"
    settled: list[tuple[Formula, Ints]] = []
    for goal, again in _goals(obligations):
        states = alphabet.states(alphabet.letters(goal))
        if not len(states):
            yield f"no place has {goal}"
        if not len(states := states[reach[states]]):
            yield f"{goal} cannot be reached from {start}{within}"
        if not on_cycle[states].any() and (again or not _reaches(graph, states, on_cycle)):
            onward = "come back to it" if again else "go on from it"
            yield f"{goal} can be reached, but the vehicle cannot {onward}{within}"
        for other, others in settled:
            if not (forth := _reaches(graph, others, mask_of(states, len(reach)))) or again:
                back = _reaches(graph, states, mask_of(others, len(reach)))
                if not back and (again or not forth):
                    yield f"{other} cannot be reached from {goal}{within}"
                if not forth and again:
                    yield f"{goal} cannot be reached from {other}{within}"
        settled.append((goal, states))
    if not (on_cycle & reach).any():
        yield f"every way from {start} that keeps to it comes to a dead end"


def _goals(obligations: Obligations) -> Iterator[tuple[Formula, bool]]:
    """The Boolean formulas that must be met, each with whether for ever; those to be met once come first."""
    for part in obligations.parts:
        if isinstance(part, Rule) and not part.states & part.automaton.fulfilled:
            yield from ((goal, False) for goal in _awaited(part.formula))
    yield from ((part.formula.args[0].args[0], True) for part in obligations.parts if isinstance(part, Recurrence))


def _awaited(formula: Formula) -> Iterator[Formula]:
    if formula.is_boolean:
        yield formula
    elif formula.op in (Op.AND, Op.EVENTUALLY, Op.ALWAYS, Op.NEXT):
        for arg in formula.args:
            yield from _awaited(arg)
    elif formula.op is Op.UNTIL:
        yield from _awaited(formula.args[1])


def _graph(system: TransitionSystem, allowed: Mask, starts: Ints) -> csr_array:
    """The open edges into allowed states, and one more vertex that leads to the starts."""
    network = Network.of(system)
    kept = allowed[network.targets]
    sources = np.append(network.sources[kept], np.full(len(starts), system.size)).astype(np.int32)
    targets = np.append(network.targets[kept], starts).astype(np.int32)
    return csr_array((np.ones(len(sources)), (sources, targets)), shape=(system.size + 1,) * 2)


def _reaches(graph: csr_array, sources: Ints, goals: Mask) -> bool:
    return bool(goals[Search(graph).tree(sources).reached()].any())


def _described(part: Part, obligations: Obligations) -> str:
    clause = obligations.mission.clauses[part.clause]
    text = str(part.formula)
    text = text if len(text) <= 100 else text[:97] + "..."
    return f"`{text}`" if clause.name == str(clause.formula) else f"{clause.name!r} (`{text}`)"


def _listed(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _closures(system: TransitionSystem) -> str:
    roads = list(dict.fromkeys(system.road_of(edge) for edge in sorted(system.closed)[:50]))
    return f" (closed: {', '.join(roads[:5])}{', ...' * (len(roads) > 5)})" if roads else ""
