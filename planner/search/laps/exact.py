"""The shortest lap made of gaps that each serve one target set, by Held and Karp's dynamic programme.

In the gathering mission every gap holds exactly one gather, so there this is the shortest lap of all.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from planner.arrays import Floats, Ints
from planner.search.accepting import Targets
from planner.search.paths import Search

_MOST_SETS = 14
_MOST_ADDITIONS = 400_000_000  # in the programme
_MOST_SEARCHED = 80_000_000  # nodes, over the two searches per stop


def affordable_stops(search: Search, targets: Targets) -> int:
    """How many stops the programme can choose among and still answer at once."""
    if len(targets) > _MOST_SETS:
        return 0
    additions_per_triple = max(len(targets) * 2 ** len(targets) // 4, 4)
    by_table = (_MOST_ADDITIONS / additions_per_triple) ** (1 / 3)
    by_members = (_MOST_ADDITIONS / max(len(targets.members), 1)) ** (1 / 2)
    return int(min(by_table, by_members, _MOST_SEARCHED / search.size, 64))


class _Gaps:
    """The shortest gap within the limit from stop to stop: plain, and by way of each target set."""

    def __init__(self, search: Search, targets: Targets, stops: Ints, limit: float) -> None:
        self._search, self._targets, self._stops, self._limit = search, targets, stops, limit
        rows = []
        for stop in stops:
            tree = search.tree([stop], limit)
            rows.append((search.last_steps(tree, stops)[0], tree.at(targets.members)))
        self._outward = np.array([row[1] for row in rows])
        self._homeward = np.array([search.reverse.tree([stop], limit).at(targets.members) for stop in stops])
        self.plain = self._within(np.array([row[0] for row in rows]))
        self.serving = [self._serving(targets.span(index)) for index in range(len(targets))]

    def _within(self, lengths: Floats) -> Floats:
        return np.where(lengths <= self._limit, lengths, math.inf)

    def _serving(self, span: slice) -> Floats:
        return self._within(np.array([(row[span] + self._homeward[:, span]).min(axis=1) for row in self._outward]))

    def path(self, source: int, target: int, served: int | None = None) -> list[int]:
        """The nodes after `source`, up to and including `target`."""
        tree = self._search.tree([self._stops[source]], self._limit)
        if served is None:
            _, before = self._search.last_steps(tree, self._stops[[target]])
            return [*tree.branch(before[0])[-2::-1], int(self._stops[target])]
        span = self._targets.span(served)
        member = self._targets.members[span][(self._outward[source, span] + self._homeward[target, span]).argmin()]
        homeward = self._search.reverse.tree([self._stops[target]], self._limit)
        return tree.branch(member)[-2::-1] + homeward.branch(member)[1:]


def shortest_lap(search: Search, targets: Targets, stops: Ints, limit: float) -> tuple[float, list[int]]:
    """The lap's length and its nodes; infinite and empty if these stops allow none."""
    gaps = _Gaps(search, targets, stops, limit)
    transit, before = floyd_warshall(np.where(np.isfinite(gaps.plain), gaps.plain, 0.0), return_predecessors=True)
    loops = np.diag(_min_plus(gaps.plain, transit))
    options = [_min_plus(gap, transit) for gap in gaps.serving]  # serve a set, then go anywhere
    length, tour = min((_tour(options, start, loops[start]) for start in range(len(stops))), key=lambda t: t[0])
    if length == math.inf:
        return length, []
    walk = [int(stops[tour[0][0]])]
    for (source, served), (target, _) in pairwise([*tour, tour[0]]):
        first = gaps.plain if served is None else gaps.serving[served]
        middle = int((first[source] + transit[:, target]).argmin())
        hops = [target]
        while hops[-1] != middle:
            hops.append(int(before[middle, hops[-1]]))
        walk += gaps.path(source, middle, served)
        walk += [node for here, there in pairwise(reversed(hops)) for node in gaps.path(here, there)]
    return length, walk


def _min_plus(left: Floats, right: Floats) -> Floats:
    result: Floats = left[:, :1] + right[0]
    for middle in range(1, len(right)):
        np.minimum(result, left[:, middle : middle + 1] + right[middle], out=result)
    return result


def _tour(options: list[Floats], start: int, loop: float) -> tuple[float, list[tuple[int, int | None]]]:
    """The shortest lap that leaves `start` to serve the first set: its length, and each stop with the set it serves.

    `loop` is the shortest closed walk through `start`, which is the answer where `start` is itself in every set.
    """
    if all(option[start, start] == 0 for option in options):
        return loop, [(start, None)]
    first, *rest = options
    if first[start, start] == math.inf:
        return math.inf, []
    subsets = np.arange(2 ** len(rest))
    sizes = np.bitwise_count(subsets)
    table = np.full((len(subsets), len(first)), math.inf)  # per subset of `rest` served, and stop reached
    table[0] = first[start]
    for size in range(len(rest)):
        layer = subsets[sizes == size]
        for index, option in enumerate(rest):
            lacking = layer[layer >> index & 1 == 0]
            grown = lacking | 1 << index
            table[grown] = np.minimum(table[grown], _min_plus(table[lacking], option))
    tour: list[tuple[int, int | None]] = []
    subset, stop = len(subsets) - 1, start
    while subset:
        ways = {i: table[subset ^ 1 << i] + option[:, stop] for i, option in enumerate(rest) if subset >> i & 1}
        index = min(ways, key=lambda i: ways[i].min())
        subset, stop = subset ^ 1 << index, int(ways[index].argmin())
        tour.append((stop, index + 1))
    return float(table[-1, start]), [(start, 0), *reversed(tour)]
