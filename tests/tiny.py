"""Tiny maps and formulas, and slow but plain ways to get their answers, sharing nothing with the planner."""

import heapq
import math
from itertools import pairwise

from hypothesis import strategies as st

from planner.errors import NoPlanError
from planner.logic.formula import Op
from planner.logic.mission import MissionText
from planner.maps.graph import system_from_edges
from planner.planning import plan


def graph(edges, **labels):
    """From "a b 2, b a": each edge is a source, a target and perhaps a weight. A label lists its places with spaces."""
    rows = [(*edge.split(), 1)[:3] for edge in edges.split(",")]
    names = dict.fromkeys(name for row in rows for name in row[:2])
    return system_from_edges(names, [(a, b, float(w)) for a, b, w in rows], {k: v.split() for k, v in labels.items()})


def planned(system, formula, optimize, method="fast"):
    """The plan from the map's first place."""
    return plan(system, system.states_of(system.name_of(0)), MissionText((("", formula),), optimize), method)


def cost_or_none(system, formula, optimize, method="fast"):
    try:
        return planned(system, formula, optimize, method).cost
    except NoPlanError:
        return None


@st.composite
def maps(draw, most=4):
    """Labels a, b and c are each somewhere. Most maps have a ring through all places, so most missions have a plan."""
    names = [f"n{index}" for index in range(draw(st.integers(1, most)))]
    place, weight = st.sampled_from(names), st.sampled_from([1, 2, 3, 5, 0.1, 0.7, 8.25])
    edges = draw(st.lists(st.tuples(place, place, weight), max_size=2 * len(names)))
    if draw(st.integers(0, 4)):
        edges += [(a, b, draw(weight)) for a, b in pairwise([*names, names[0]])]
    labels = {label: draw(st.lists(place, min_size=1, max_size=1 + len(names) // 3)) for label in "abc"}
    return system_from_edges(names, edges, labels)


def formulas(leaves=4):
    def grown(inner):
        unary = st.tuples(st.sampled_from(["!", "X", "F", "G", "GF"]), inner).map(lambda t: f"{t[0]}({t[1]})")
        operators = st.sampled_from(["&", "|", "->", "<->", "xor", "U", "W", "R", "M"])
        return unary | st.tuples(inner, operators, inner).map(lambda t: f"({t[0]}) {t[1]} ({t[2]})")

    return st.recursive(st.sampled_from(["a", "b", "c"]), grown, max_leaves=leaves)


USUAL = [
    "GF a",
    "GF b",
    "GF c",
    "F c",
    "G(a -> F b)",
    "G(a -> X(!a U b))",
    "G(b -> X(!b U c))",
    "!b U a",
    "G(c -> X !c)",
]
missions = st.lists(st.sampled_from(USUAL) | formulas(), min_size=1, max_size=3).map(
    lambda clauses: " & ".join(f"({clause})" for clause in clauses)
)


def holds(formula, word, loop, at=0):
    """LTL by the textbook, on the letters `word`, whose last is followed by word[loop]."""

    def on(index, position):
        return holds(formula.args[index], word, loop, position)

    ahead = [*range(at, len(word)), *range(loop, len(word))]

    def until(first, second):
        return any(second(j) and all(map(first, ahead[:n])) for n, j in enumerate(ahead))

    def a(position):
        return on(0, position)

    def b(position):
        return on(1, position)

    return {
        Op.NAME: lambda: formula.name in word[at],
        Op.TRUE: lambda: True,
        Op.FALSE: lambda: False,
        Op.NOT: lambda: not a(at),
        Op.AND: lambda: all(on(i, at) for i in range(len(formula.args))),
        Op.OR: lambda: any(on(i, at) for i in range(len(formula.args))),
        Op.XOR: lambda: a(at) != b(at),
        Op.IFF: lambda: a(at) == b(at),
        Op.IMPLIES: lambda: not a(at) or b(at),
        Op.NEXT: lambda: a(ahead[1]),
        Op.EVENTUALLY: lambda: any(map(a, ahead)),
        Op.ALWAYS: lambda: all(map(a, ahead)),
        Op.UNTIL: lambda: until(a, b),
        Op.WEAK_UNTIL: lambda: until(a, b) or all(map(a, ahead)),
        Op.RELEASE: lambda: all(map(b, ahead)) or until(b, lambda j: a(j) and b(j)),
        Op.STRONG_RELEASE: lambda: until(b, lambda j: a(j) and b(j)),
    }[formula.op]()


def word_of(system, states):
    return [{label for label, where in system.labels.items() if state in where} for state in states]


def lassos(system, longest):
    """Every route from state 0 with at most so many edges, as its edges and the index where its cycle begins."""
    paths = [[edge] for edge in system.edges_from(0)]
    for path in paths:
        end = system.targets[path[-1]]
        yield from ((path, loop) for loop, edge in enumerate(path) if system.sources[edge] == end)
        if len(path) < longest:
            paths += [[*path, edge] for edge in system.edges_from(end)]


def worst_gap(system, cycle, optimize):
    visits = [i for i, edge in enumerate(cycle * 2) if system.sources[edge] in system.labels[optimize]]
    return max((sum(system.weights[(cycle * 2)[i:j]]) for i, j in pairwise(visits)), default=math.inf)


def shortest_gathering_lap(system, gathers, uploads, cost):
    """Dijkstra over (state, gathers made, whether an upload is owed, time since the last), from each upload."""
    best = math.inf
    for home in uploads:
        heap, seen = [(0.0, home, 0, False, 0.0)], {}
        while heap and heap[0][0] < best:
            length, state, made, owed, elapsed = heapq.heappop(heap)
            if state == home and made == 2 ** len(gathers) - 1:
                best = length
            if seen.get((state, made, owed), math.inf) <= elapsed:
                continue
            seen[state, made, owed] = elapsed
            for edge in system.edges_from(state):
                target, weight = int(system.targets[edge]), float(system.weights[edge])
                if elapsed + weight > cost + 1e-9 or target in (gathers if owed else uploads):
                    continue
                if target in uploads:
                    onward = (made, False, 0.0)
                elif target in gathers:
                    onward = (made | 1 << gathers.index(target), True, elapsed + weight)
                else:
                    onward = (made, owed, elapsed + weight)
                heapq.heappush(heap, (length + weight, target, *onward))
    return best
