"""The least possible worst gap.

Call the product nodes where `optimize` holds *stops*. For a bound J, join two stops where a path of length at most J
leads from one to the other. J can be met exactly when that graph has a strongly connected component C with an edge,
such that every target set has a member v with d(C, v) + d(v, C) <= J. The graph is never written out: the component
of one stop, for every J at once, comes from a search that starts afresh at each stop it reaches.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner import progress
from planner.arrays import Floats, Ints
from planner.search.accepting import Targets
from planner.search.paths import SLACK, Search, Tree

_FEW_STOPS = 50_000


@dataclass(frozen=True, eq=False)
class Survey:
    """What one search from a group of stops and one search to it show."""

    stops: Ints
    outward: Tree
    homeward: Tree
    detours: Floats  # per target member, d(stops, v) + d(v, stops)
    arrivals: Floats  # per stop, the shortest path from a stop
    bound: float  # no cycle that counts only these stops has a shorter worst gap

    @classmethod
    def of(cls, search: Search, targets: Targets, stops: Ints, limit: float) -> "Survey":
        outward, homeward = search.both_ways(lambda way: way.tree(stops, limit))
        detours = outward.at(targets.members) + homeward.at(targets.members)
        arrivals, _ = search.last_steps(outward, stops)
        bound = max(float(arrivals.min()), float(targets.least(detours).max(initial=0.0)))
        return cls(stops, outward, homeward, detours, arrivals, bound)

    def anchor(self, targets: Targets) -> int:
        """The stop that serves the target set which is hardest to serve."""
        if not len(targets):
            return int(self.stops[self.arrivals.argmin()])
        span = targets.span(int(targets.least(self.detours).argmax()))
        return self.outward.branch(targets.members[span][self.detours[span].argmin()])[-1]


def least_bottleneck(search: Search, targets: Targets, stops: Ints) -> tuple[float, Survey]:
    """The optimal cost, and a component that meets it. Some accepting cycle must pass through `stops`."""
    whole = Survey.of(search, targets, stops, math.inf)
    cap = floor = whole.bound
    # On real maps the first bound is usually met, and searches that stop at it are short.
    while (found := _best_below(search, targets, whole, floor, cap * SLACK)) is None:
        floor, cap = cap, cap * 2
    return found


def _best_below(
    search: Search, targets: Targets, whole: Survey, floor: float, cap: float
) -> tuple[float, Survey] | None:
    """Divide and conquer over groups of stops, each a union of components for every bound still worth trying."""
    best, groups = None, [whole.stops]
    while groups and cap >= floor:
        stops = groups.pop()
        progress.report(f"looking for a gap below {cap:.6g}; places in this group: {len(stops):,}")
        survey = whole if stops is whole.stops else Survey.of(search, targets, stops, cap)
        if survey.bound > cap:
            continue
        pivot, low = survey.anchor(targets), max(floor, survey.bound)
        ahead, behind = search.both_ways(partial(_bottlenecks, stops=stops, pivot=pivot, floor=low, cap=cap))
        if found := _best_with_pivot(search, targets, survey, np.maximum(ahead, behind), cap):
            best, cap = found, found[0] / SLACK
        reached, reaching, usable = ahead <= cap, behind <= cap, (survey.arrivals <= cap) & (stops != pivot)
        pieces = (reached & ~reaching, reaching & ~reached, ~reached & ~reaching)
        groups += [stops[piece & usable] for piece in pieces if (piece & usable).any()]
    return best


def _bottlenecks(search: Search, stops: Ints, pivot: int, floor: float, cap: float) -> Floats:
    """Per stop, the least bound from `floor` up under which the pivot reaches it; infinite past `cap`.

    This is Prim's algorithm, taking at once every stop that the present bound admits. `stops` is sorted.
    """
    nearest, bottleneck = np.full(len(stops), math.inf), np.full(len(stops), math.inf)
    frontier, bound, left = np.searchsorted(stops, [pivot]), floor, len(stops)
    # One tree that grows saves the most, but among very many stops it hides which of them a round came nearer to.
    few = len(stops) <= _FEW_STOPS
    grow = search.grower(cap)
    while bound <= cap:
        bottleneck[frontier], left = bound, left - len(frontier)
        if not left:
            break
        tree = grow(stops[frontier]) if few else search.tree(stops[frontier], cap)
        near = np.arange(len(stops)) if few else _positions(stops, tree.reached())
        near = near[bottleneck[near] == math.inf]
        nearest[near] = np.minimum(nearest[near], tree.at(stops[near]))
        frontier = near[nearest[near] <= bound * SLACK]
        if not len(frontier):
            near = np.flatnonzero(bottleneck == math.inf)
            bound = float(nearest[near].min())
            frontier = near[nearest[near] <= bound * SLACK]
    return bottleneck


def _positions(stops: Ints, nodes: Ints) -> Ints:
    """Where in `stops` those of `nodes` that are stops lie."""
    positions = np.minimum(np.searchsorted(stops, nodes), len(stops) - 1)
    return np.asarray(positions[stops[positions] == nodes])


def _best_with_pivot(
    search: Search, targets: Targets, group: Survey, joins: Floats, cap: float
) -> tuple[float, Survey] | None:
    """The least bound that the pivot's component meets. `joins` is the bound at which each stop joins it.

    As the bound grows so does the component, and its detours shrink, so bisection finds where the two cross.
    """
    bounds = np.unique(joins[joins <= cap]).tolist()
    best, low, high, middle = None, 0, len(bounds) - 1, len(bounds) - 1
    while low <= high:
        inside = joins <= bounds[middle] * SLACK  # a path is summed one way ahead and the other way behind
        survey = group if inside.all() else Survey.of(search, targets, group.stops[inside], cap)
        cost = max(bounds[middle], survey.bound)
        if cost <= cap and (best is None or cost < best[0]):
            best = (cost, survey)
        low, high = (middle + 1, high) if survey.bound >= bounds[middle] else (low, middle - 1)
        middle = (low + high) // 2
    return best
