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
_MOST_STOPS, _MOST_STOPS_FOR_ONE_SET = 300, 64
_MOST_ADDITIONS = 400_000_000  # in the programme, for one start
_ALL_ADDITIONS = 2_000_000_000  # over all starts
_MOST_SEARCHED = 80_000_000  # nodes, over the two searches per stop

_Tour = list[tuple[int, int | None]]  # each stop, with the set that is served on leaving it


def affordable_stops(search: Search, targets: Targets) -> int:
    """How many stops the programme can choose among and still answer at once."""
    if len(targets) > _MOST_SETS:
        return 0
    by_table = math.sqrt(_MOST_ADDITIONS / max(_additions(len(targets)), len(targets.members)))
    most = _MOST_STOPS if len(targets) > 1 else _MOST_STOPS_FOR_ONE_SET
    return int(min(by_table, _MOST_SEARCHED / search.size, most))


def _additions(sets: int) -> int:
    """Per pair of stops."""
    return max(((sets - 1) << sets) // 4, 1)


def shortest_lap(search: Search, targets: Targets, stops: Ints, limit: float) -> tuple[float, list[int]]:
    """The lap's length and its nodes; infinite and empty if these stops allow none."""
    gaps = Gaps(search, targets.members, stops, limit)
    spans = [targets.span(index) for index in range(len(targets))]
    serving = [
        gaps.within(np.array([(row[span] + gaps.homeward[:, span]).min(axis=1) for row in gaps.outward]))
        for span in spans
    ]
    length, tour = _best_tour(serving, gaps)
    if length == math.inf:
        return length, []
    walk = [int(stops[tour[0][0]])]
    for (source, served), (target, _) in pairwise([*tour, tour[0]]):
        first = gaps.plain if served is None else serving[served]
        middle = int((first[source] + gaps.transit[:, target]).argmin())
        members = [] if served is None else [gaps.best_member(source, spans[served], middle)]
        walk += gaps.path(source, members, middle) + gaps.transit_path(middle, target)
    return length, walk


def _best_tour(serving: list[Floats], gaps: Gaps) -> tuple[float, _Tour]:
    """A lap can be taken to begin with the gap that serves any one set, so take the set that fewest stops can serve."""
    in_all = np.all([np.diag(gap) == 0 for gap in serving], axis=0)  # a stop that serves every set by itself
    loops = np.where(in_all, np.diag(min_plus(gaps.plain, gaps.transit)), math.inf)
    best: tuple[float, _Tour] = (float(loops.min()), [(int(loops.argmin()), None)])
    if not serving:
        return best
    order = sorted(range(len(serving)), key=lambda index: np.isfinite(serving[index]).any(axis=1).sum())
    first, *rest = (min_plus(serving[index], gaps.transit) for index in order)  # serve a set, then go anywhere
    starts = np.flatnonzero(np.isfinite(np.diag(first)) & ~in_all)
    # A walk that may begin at any of them bounds the lap from below, at the one where it ends.
    bounds = _table(first[starts].min(axis=0), rest)[-1, starts] if len(starts) > 2 else np.zeros(len(starts))
    affordable = _ALL_ADDITIONS // (_additions(len(serving)) * first.size)
    for bound, start in sorted(zip(bounds.tolist(), starts.tolist(), strict=True))[:affordable]:
        if bound < best[0] and (table := _table(first[start], rest))[-1, start] < best[0]:
            steps = [(start, 0), *_steps_back(table, rest, start)[::-1]]
            best = (float(table[-1, start]), [(stop, order[index]) for stop, index in steps])
    return best


def _table(begun: Floats, options: list[Floats]) -> Floats:
    """Per subset of the options served, and stop reached, the least length."""
    subsets = np.arange(2 ** len(options))
    sizes = np.bitwise_count(subsets)
    table = np.full((len(subsets), len(begun)), math.inf)
    table[0] = begun
    for size in range(len(options)):
        layer = subsets[sizes == size]
        for index, option in enumerate(options):
            lacking = layer[layer >> index & 1 == 0]
            grown = lacking | 1 << index
            table[grown] = np.minimum(table[grown], min_plus(table[lacking], option))
    return table


def _steps_back(table: Floats, options: list[Floats], stop: int) -> list[tuple[int, int]]:
    """From the end, each stop with the option taken there, counted from 1."""
    steps, subset = [], len(table) - 1
    while subset:
        ways = {i: table[subset ^ 1 << i] + option[:, stop] for i, option in enumerate(options) if subset >> i & 1}
        index = min(ways, key=lambda i: ways[i].min())
        subset, stop = subset ^ 1 << index, int(ways[index].argmin())
        steps.append((stop, index + 1))
    return steps
