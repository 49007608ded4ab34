"""Tables of the gaps between a few stops, and the paths behind them."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import floyd_warshall

from planner.arrays import Floats, Ints
from planner.search.paths import Search


class Gaps:
    """Stops and members are numbered by their positions in the arrays given. No gap is longer than `limit`."""

    def __init__(self, search: Search, members: Ints, stops: Ints, limit: float) -> None:
        self._search, self._members, self._stops, self._limit = search, members, stops, limit
        rows = []
        for stop in stops:
            tree = search.tree([stop], limit)
            rows.append((search.last_steps(tree, stops)[0], tree.at(members)))
        self.outward: Floats = np.array([row[1] for row in rows])  # (stops, members), as is the next
        self.homeward: Floats = np.array([search.reverse.tree([stop], limit).at(members) for stop in stops])
        self.plain = self.within(np.array([row[0] for row in rows]))  # from stop to stop in one gap
        one_gap = csr_array(np.where(np.isfinite(self.plain), self.plain, 0.0))  # if dense, 1e-8 would be no edge
        self.transit, self._before = floyd_warshall(one_gap, return_predecessors=True)  # in any number

    def within(self, lengths: Floats) -> Floats:
        return np.where(lengths <= self._limit, lengths, math.inf)

    def best_member(self, source: int, span: slice, target: int) -> int:
        """Of the members in `span`, the one that lies least out of the way from stop to stop."""
        return int(span.start + (self.outward[source, span] + self.homeward[target, span]).argmin())

    def path(self, source: int, served: list[int], target: int) -> list[int]:
        """One gap by way of these members: the nodes after `source`, up to and including `target`."""
        search, nodes = self._search, [int(self._stops[source]), *self._members[served].tolist()]
        if not served:
            tree = search.tree(nodes, self._limit)
            _, before = search.last_steps(tree, self._stops[[target]])
            return [*tree.branch(before[0])[-2::-1], int(self._stops[target])]
        out = [node for a, b in pairwise(nodes) for node in search.tree([a], self._limit).branch(b)[-2::-1]]
        return out + search.reverse.tree([self._stops[target]], self._limit).branch(nodes[-1])[1:]

    def transit_path(self, source: int, target: int) -> list[int]:
        hops = [target]
        while hops[-1] != source:
            hops.append(int(self._before[source, hops[-1]]))
        return [node for here, there in pairwise(reversed(hops)) for node in self.path(here, [], there)]


def min_plus(left: Floats, right: Floats) -> Floats:
    result = np.full((len(left), right.shape[1]), math.inf)
    for middle in np.flatnonzero(np.isfinite(right).any(axis=1)):
        np.minimum(result, left[:, middle : middle + 1] + right[middle], out=result)
    return result
