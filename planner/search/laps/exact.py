"""The shortest lap made of gaps that each serve one target set, by Held and Karp's dynamic programme.

In the gathering mission every gap holds exactly one gather, so there this is the shortest lap of all.
"""

import math
from itertools import pairwise

import numpy as np

from planner.arrays import Floats, Ints
from planner.search.accepting import Targets
from planner.search.laps.gaps import Gaps, min_plus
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


def shortest_lap(search: Search, targets: Targets, stops: Ints, limit: float) -> tuple[float, list[int]]:
    """The lap's length and its nodes; infinite and empty if these stops allow none."""
    gaps = Gaps(search, targets.members, stops, limit)
    spans = [targets.span(index) for index in range(len(targets))]
    serving = [
        gaps.within(np.array([(row[span] + gaps.homeward[:, span]).min(axis=1) for row in gaps.outward]))
        for span in spans
    ]
    loops = np.diag(min_plus(gaps.plain, gaps.transit))
    options = [min_plus(gap, gaps.transit) for gap in serving]  # serve a set, then go anywhere
    length, tour = min((_tour(options, start, loops[start]) for start in range(len(stops))), key=lambda t: t[0])
    if length == math.inf:
        return length, []
    walk = [int(stops[tour[0][0]])]
    for (source, served), (target, _) in pairwise([*tour, tour[0]]):
        first = gaps.plain if served is None else serving[served]
        middle = int((first[source] + gaps.transit[:, target]).argmin())
        members = [
            span.start + int((gaps.outward[source, span] + gaps.homeward[middle, span]).argmin())
            for span in ([] if served is None else [spans[served]])
        ]
        walk += gaps.path(source, members, middle) + gaps.transit_path(middle, target)
    return length, walk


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
            table[grown] = np.minimum(table[grown], min_plus(table[lacking], option))
    tour: list[tuple[int, int | None]] = []
    subset, stop = len(subsets) - 1, start
    while subset:
        ways = {i: table[subset ^ 1 << i] + option[:, stop] for i, option in enumerate(rest) if subset >> i & 1}
        index = min(ways, key=lambda i: ways[i].min())
        subset, stop = subset ^ 1 << index, int(ways[index].argmin())
        tour.append((stop, index + 1))
    return float(table[-1, start]), [(start, 0), *reversed(tour)]
