"""Optimal-Run and Min-Bottleneck-Cycle, as in Smith, Tůmová, Belta and Rus, IROS 2010. Step numbers are the paper's."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner import limits, progress
from planner.arrays import Floats, Ints
from planner.logic.alphabet import Alphabet
from planner.logic.automaton import Automaton
from planner.logic.mission import Mission
from planner.logic.translation import TooLargeError
from planner.maps.system import TransitionSystem
from planner.route import Route
from planner.search.solution import Solution


def optimal_run(system: TransitionSystem, starts: Ints, mission: Mission) -> Solution | None:
    """Algorithm 2. Only the reachable product is built, or step 3 could pick a cycle that the start cannot reach."""
    alphabet = Alphabet(system, mission.formula.names())
    buchi = Automaton(mission.formula, alphabet, buchi=True)  # step 1
    states, edge_of = _product(system, starts, buchi, alphabet)  # step 2
    optimize = alphabet.letters(mission.optimize)
    letters = alphabet.letter_of.tolist()
    S = [p for p, (q, _) in enumerate(states) if optimize >> letters[q] & 1]
    F = [p for p, (_, s) in enumerate(states) if any(t.marks or not buchi.sets for t in buchi.transitions[s])]
    if not (S and F and edge_of):
        return None
    if len(states) * len(S) > limits.PAPER_TABLE_CELLS:
        raise TooLargeError(
            f"the paper's method needs a table of {len(states) * len(S):,} cells; "
            f"the limit is {limits.PAPER_TABLE_CELLS:,}. The default method gives the same cost"
        )
    pairs = np.array(list(edge_of), dtype=np.int32)
    G = csr_array((system.weights[list(edge_of.values())], (pairs[:, 0], pairs[:, 1])), shape=(len(states),) * 2)
    cost, cycle = min_bottleneck_cycle(G, np.array(S), np.array(F))  # step 3
    if not cycle:
        return None
    distance, before, _ = dijkstra(G, indices=range(len(starts)), return_predecessors=True, min_only=True)  # step 4
    turn = int(distance[cycle].argmin())
    prefix, cycle = _path(before, cycle[turn]), cycle[turn:] + cycle[: turn + 1]
    route = Route(*(tuple(edge_of[step] for step in pairwise(path)) for path in (prefix, cycle)))  # step 5
    sizes = {"automaton": len(buchi.transitions), "product": len(states), "F": len(F), "S": len(S)}
    return Solution(route, cost, sizes)


def min_bottleneck_cycle(G: csr_array, S: Ints, F: Ints) -> tuple[float, list[int]]:
    """Algorithm 1: the least S-bottleneck length of a cycle through F, and that cycle; empty if there is none."""
    progress.report(f"shortest paths from {len(S):,} states of S")
    from_S, P = dijkstra(G, indices=S, return_predecessors=True)  # step 1
    D = from_S[:, S]  # step 2
    into_S = G.T.tocsr()[S]
    last = np.full(len(S), -1)  # "the shortest path from v to v is the shortest cycle containing v"
    for i in range(len(S)):
        row = into_S[[i]]
        cycles = from_S[i, row.indices] + row.data
        D[i, i], last[i] = (cycles.min(), row.indices[cycles.argmin()]) if row.nnz else (math.inf, -1)
    D_bot, P_bot = _shortest_bot_paths(D)  # step 3
    to_S, P_to = dijkstra(G.T.tocsr(), indices=S, return_predecessors=True)  # step 4; zero where f = s
    cost, f, s1, s2 = math.inf, 0, 0, 0
    for count, candidate in enumerate(F):  # steps 5 and 6
        if count % 4096 == 0:
            progress.report(f"scanning F × S × S: {count:,} of {len(F):,}")
        through_f = to_S[:, candidate, None] + from_S[None, :, candidate]
        C = np.maximum(through_f, D_bot)
        np.fill_diagonal(C, np.where(candidate != S, through_f.diagonal(), C.diagonal()))
        if C.min() < cost:
            cost, f, (s1, s2) = float(C.min()), candidate, divmod(int(C.argmin()), len(S))
    if cost == math.inf:  # step 7
        return cost, []
    walk = _path(P_to[s1], f)[::-1]
    if s1 != s2 or S[s1] == f:
        for i, j in pairwise(_bot_path(P_bot, s1, s2)):
            walk += _path(P[i], S[j])[1:] if i != j else [*_path(P[i], last[i])[1:], int(S[i])]
    return cost, (walk + _path(P[s2], f)[1:])[:-1]


def _product(
    system: TransitionSystem, starts: Ints, buchi: Automaton, alphabet: Alphabet
) -> tuple[list[tuple[int, int]], dict[tuple[int, int], int]]:
    """The states (q, s), initial ones first, and for each pair of them that is joined, its quickest edge on the map."""
    states = [(int(q), buchi.initial) for q in starts]
    number = {state: p for p, state in enumerate(states)}
    edge_of: dict[tuple[int, int], int] = {}
    targets, weights, letters = system.targets.tolist(), system.weights.tolist(), alphabet.letter_of.tolist()
    for p, (q, s) in enumerate(states):
        if len(edge_of) > limits.PAPER_PRODUCT_EDGES:
            raise TooLargeError(
                f"the product is past the limit of {limits.PAPER_PRODUCT_EDGES:,} edges for the paper's method. "
                "The default method gives the same cost"
            )
        for transition in buchi.step(s, letters[q]):
            for edge in system.edges_from(q):
                if edge not in system.closed:
                    successor = (targets[edge], transition.target)
                    if number.setdefault(successor, len(states)) == len(states):
                        states.append(successor)
                    pair = (p, number[successor])
                    if weights[edge] <= weights[edge_of.get(pair, edge)]:
                        edge_of[pair] = edge
    return states, edge_of


def _shortest_bot_paths(D: Floats) -> tuple[Floats, Ints]:
    """Shortest-Bot-Path: Dijkstra's algorithm with max for +. From a vertex to itself, it is the best cycle."""
    D_bot, P_bot = D.copy(), np.repeat(np.arange(len(D))[:, None], len(D), axis=1)
    for source, (best, before) in enumerate(zip(D_bot, P_bot, strict=True)):
        unsettled = np.arange(len(D)) != source
        while unsettled.any():
            vertex = np.flatnonzero(unsettled)[best[unsettled].argmin()]
            unsettled[vertex] = False
            better = (onward := np.maximum(best[vertex], D[vertex])) < best
            best[better], before[better] = onward[better], vertex
    return D_bot, P_bot


def _bot_path(P_bot: Ints, source: int, target: int) -> list[int]:
    path = [target, int(P_bot[source, target])]
    while path[-1] != source:
        path.append(int(P_bot[source, path[-1]]))
    return path[::-1]


def _path(before: Ints, end: int) -> list[int]:
    path = [int(end)]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return path[::-1]
