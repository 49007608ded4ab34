"""A short lap for any number of targets: serve each from the stop that suits it best, and move on at least regret."""

import math
from itertools import pairwise

import numpy as np

from planner import progress
from planner.arrays import Floats, Ints, Mask, mask_of
from planner.search.accepting import Targets
from planner.search.bottleneck import Survey
from planner.search.paths import SLACK, Search, Tree

_LEEWAY_PER_NODE = 1e-8


def greedy_lap(
    search: Search, targets: Targets, component: Survey, limit: float, chains: bool
) -> tuple[float, list[int]]:
    """The lap's length and its nodes. With `chains`, a gap may serve several targets."""
    walk = _Walk(search, targets, component, limit)
    while walk.waiting.any():
        progress.report(f"ordering the lap: {int(walk.waiting.sum()):,} targets to go")
        if not ((not chains and (walk.serve_from_here() or walk.serve_in_bulk())) or walk.serve_nearby(chains)):
            walk.move_to_work()
    walk.close()
    return _length(search, walk.nodes).sum(), walk.nodes


def _length(search: Search, path: list[int]) -> Floats:
    """Of each step."""
    return np.asarray(search.matrix[path[:-1], path[1:]])


class _Walk:
    def __init__(self, search: Search, targets: Targets, component: Survey, limit: float) -> None:
        self._search, self._component, self._limit = search, component, limit
        self._is_stop = mask_of(component.stops, search.size)
        usable = component.detours <= limit
        self._members, self._set_of = targets.members[usable], targets.set_of[usable]
        self._is_member = mask_of(self._members, search.size)
        self._best = targets.least(component.detours)[self._set_of]  # per member, its set's least detour
        self._to_home = component.homeward.at(self._members)
        self._origin = component.outward.roots(self._members)
        self._is_best = component.detours[usable] <= self._best * SLACK
        self._returns = component.homeward.roots(self._members) == self._origin
        self.waiting = np.ones(len(targets), dtype=np.bool_)
        self.nodes: list[int] = []
        # Far enough for most steps: a short search is much cheaper than one to the limit.
        self._radius = min(float(np.median(self._best)) if len(targets) else 0.0, limit) or limit
        self._last_tree: Tree | None = None
        self._searched = 0  # nodes, over all searches
        self._add([component.anchor(targets)])

    def serve_from_here(self) -> bool:
        """Serve the targets whose best detour begins and ends at this stop. That needs no search."""
        here = np.flatnonzero(self._open() & self._is_best & self._returns & (self._origin == self.nodes[-1]))
        for member in here:
            if self.waiting[self._set_of[member]]:
                self._add(self._component.outward.branch(self._members[member])[-2::-1])
                self._go_home()
        return len(here) > 0

    def serve_in_bulk(self) -> bool:
        """Serve from this stop, out and back, the targets that it suits nearly as well as their best stop does.

        In a region of thousands of stops each target has a best one of its own, and a search from each would take
        minutes. So what counts as nearly grows with the searching done: by 1% for each million nodes.
        """
        leeway = self._searched * _LEEWAY_PER_NODE
        members = np.flatnonzero(self._open())
        if leeway < 0.02 or len(members) < 3:
            return False
        worst = np.minimum(self._best[members] * (1 + leeway), self._limit)
        outward = self._tree(self._radius)
        near = outward.at(self._members[members]) + self._to_home[members] <= worst
        if near.sum() < 3:
            return False
        members, worst = members[near], worst[near]
        homeward = self._search.reverse.tree(self.nodes[-1:], float(np.max(worst - outward.at(self._members[members]))))
        suited = members[outward.at(self._members[members]) + homeward.at(self._members[members]) <= worst]
        for member in suited:
            if self.waiting[self._set_of[member]]:
                self._add(outward.branch(self._members[member])[-2::-1] + homeward.branch(self._members[member])[1:])
        return len(suited) > 0

    def serve_nearby(self, chains: bool) -> bool:
        """Serve the target that adds least to its best detour, then end the gap."""
        elapsed = self._step(0.0, nearest=chains)
        if elapsed is None:
            return False
        while chains and not self._is_stop[self.nodes[-1]] and elapsed is not None and self.waiting.any():
            elapsed = self._step(elapsed, nearest=True)
        self._go_home()
        return True

    def move_to_work(self) -> None:
        self._travel(np.unique(self._origin[self._open() & self._is_best]))
        member = np.flatnonzero(self._open() & self._is_best & (self._origin == self.nodes[-1]))
        if len(member):
            self._add(self._component.outward.branch(self._members[member[0]])[-2::-1])
            self._go_home()

    def close(self) -> None:
        if self.nodes[-1] != self.nodes[0] or len(self.nodes) == 1:
            self._travel(np.array(self.nodes[:1]))

    def _open(self) -> Mask:
        return self.waiting[self._set_of]

    def _add(self, path: list[int]) -> None:
        self.nodes += path
        nodes = np.array(path, dtype=np.int64)
        self.waiting[self._set_of[np.isin(self._members, nodes[self._is_member[nodes]])]] = False

    def _go_home(self) -> None:
        self._add(self._component.homeward.branch(self.nodes[-1])[1:])

    def _tree(self, radius: float) -> Tree:
        tree = self._search.tree(self.nodes[-1:], radius)
        self._searched += tree.size * (tree is not self._last_tree)
        self._last_tree = tree
        return tree

    def _step(self, elapsed: float, nearest: bool) -> float | None:
        """Go to a target from which the gap can still end in time; give the time since the gap began."""
        members = np.flatnonzero(self._open())
        for radius in sorted({self._radius, self._limit}):
            tree = self._tree(radius)
            away = tree.at(self._members[members])
            regret = away + self._to_home[members] - self._best[members]
            feasible = elapsed + away + self._to_home[members] <= self._limit
            if feasible.any():
                pick = np.lexsort((away, away if nearest else regret, ~feasible))[0]
                self._add(tree.branch(self._members[members[pick]])[-2::-1])
                return elapsed + float(away[pick])
        return None

    def _travel(self, goals: Ints) -> None:
        """Go from this stop to one of `goals`, by at least one edge."""
        here = self.nodes[-1]
        direct = self._path(here, goals, self._limit) or self._path(here, goals, math.inf)
        clock = np.concatenate([[0.0], np.cumsum(_length(self._search, direct))])
        if np.diff(clock[self._is_stop[direct]]).max() <= self._limit:
            self._add(direct[1:])
            return
        for source, target in pairwise(self._fewest_gaps(here, goals)):
            self._add(self._path(source, np.array([target]), self._limit)[1:])

    def _path(self, source: int, goals: Ints, limit: float) -> list[int]:
        tree = self._search.tree([source], limit)
        lengths, before = self._search.last_steps(tree, goals)
        best = int(lengths.argmin())
        return [*tree.branch(before[best])[::-1], int(goals[best])] if lengths[best] < limit * SLACK else []

    def _fewest_gaps(self, start: int, goals: Ints) -> list[int]:
        """Stops from `start` to a goal, each within the limit of the last: breadth first, a search per layer."""
        came_from: dict[int, int] = {}
        frontier, unseen = np.array([start]), self._component.stops
        while True:
            tree = self._search.tree(frontier, self._limit)
            lengths, before = self._search.last_steps(tree, unseen)
            near = lengths <= self._limit * SLACK
            frontier, unseen = unseen[near], unseen[~near]
            came_from.update(zip(frontier.tolist(), tree.roots(before[near]).tolist(), strict=True))
            if (arrived := np.isin(frontier, goals)).any():
                hops = [int(frontier[arrived][lengths[near][arrived].argmin()])]
                while len(hops) == 1 or hops[-1] != start:
                    hops.append(came_from[hops[-1]])
                return hops[::-1]
