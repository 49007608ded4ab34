"""Bounded shortest-path searches from many sources: by SciPy, or on a large graph by a compiled kernel."""

import math
import weakref
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.arrays import Floats, Ints, entries_of

# Below this many edges, loading Numba costs more than it saves.
COMPILED_EDGES = 1_500_000
_MOST_BUCKETS = 2**14
_REMEMBERED_NODES = 4_000_000  # over all the single-source trees that a search keeps

# Sums of the same weights in another order differ in their last digits; this much counts as equal.
SLACK = 1 + 1e-10


class Tree:
    """The shortest paths from some sources."""

    def __init__(self, distance: Floats, parent: Ints, reached: Ints | None = None) -> None:
        self._distance, self._parent, self._reached = distance, parent, reached

    def at(self, nodes: Ints) -> Floats:
        """Distances, infinite past the search's limit."""
        return self._distance[nodes]

    def reached(self) -> Ints:
        return np.flatnonzero(self._distance < math.inf) if self._reached is None else self._reached.copy()

    def branch(self, node: int) -> list[int]:
        """The path from `node` back to its source."""
        path, parent_of = [int(node)], self._parent.item
        while (node := parent_of(node)) >= 0:
            path.append(node)
        return path

    def roots(self, nodes: Ints) -> Ints:
        """The source that each of these reached nodes is nearest to."""
        roots, climbing = nodes.copy(), np.arange(len(nodes))
        while len(climbing):
            parents = self._parent[roots[climbing]]
            climbing = climbing[parents >= 0]
            roots[climbing] = parents[parents >= 0]
        return roots


class Search:
    """Searches over one graph."""

    def __init__(self, matrix: csr_array) -> None:
        self.matrix, self.size = matrix, matrix.shape[0]
        self._remembered: dict[tuple[int, float], Tree] = {}
        self._buckets = _buckets(matrix.data) if matrix.nnz >= COMPILED_EDGES else None
        self._spare: list[tuple[Floats, Ints, Ints]] = []

    @cached_property
    def reverse(self) -> "Search":
        """The same graph with its edges turned round."""
        return Search(self.matrix.T.tocsr())

    def ending_at(self, nodes: Ints) -> "Search":
        """The same graph, but no path goes on from these nodes."""
        weights = self.matrix.data.copy()
        weights[entries_of(self.matrix.indptr, nodes)[1]] = math.inf
        search = Search(csr_array((weights, self.matrix.indices, self.matrix.indptr), shape=self.matrix.shape))
        search._buckets = self._buckets
        return search

    def tree(self, sources: Ints | Sequence[int], limit: float = math.inf) -> Tree:
        if len(sources) > 1:
            return self._grow(np.asarray(sources), limit)
        key = (int(sources[0]), limit)
        if key not in self._remembered:
            if len(self._remembered) * self.size > _REMEMBERED_NODES:
                del self._remembered[next(iter(self._remembered))]
            self._remembered[key] = self._grow(np.asarray(sources), limit)
        return self._remembered[key]

    def last_steps(self, tree: Tree, nodes: Ints) -> tuple[Floats, Ints]:
        """Per node, the length of the shortest path that has an edge, even for a source; and the node before it."""
        incoming = self.reverse.matrix
        owner, edges = entries_of(incoming.indptr, nodes)
        lengths = tree.at(incoming.indices[edges]) + incoming.data[edges]
        least, before = np.full(len(nodes), math.inf), np.full(len(nodes), -1)
        np.minimum.at(least, owner, lengths)
        best = lengths == least[owner]
        before[owner[best]] = incoming.indices[edges[best]]
        return least, before

    def _grow(self, sources: Ints, limit: float) -> Tree:
        if self._buckets is None:
            distance, parent, _ = dijkstra(
                self.matrix, indices=sources, return_predecessors=True, limit=limit, min_only=True
            )
            return Tree(distance, parent)
        from planner.search.kernel import bucket_search

        # Clearing an array of millions costs more than a small search, so a dead tree's arrays are used again.
        arrays = self._spare.pop() if self._spare else (np.full(self.size, math.inf), *_scratch(self.size))
        graph = (self.matrix.indptr, self.matrix.indices, self.matrix.data)
        count = bucket_search(graph, sources.astype(np.int64), float(limit), *self._buckets, arrays, self._queue)
        tree = Tree(arrays[0], arrays[1], arrays[2][:count])
        weakref.finalize(tree, _recycle, self._spare, arrays, count).atexit = False
        return tree

    @cached_property
    def _queue(self) -> tuple[Ints, Ints, Ints]:
        return (*_scratch(self.size + self.matrix.nnz), np.empty(self.size, dtype=np.int32))


def _scratch(size: int) -> tuple[Ints, Ints]:
    return np.empty(size, dtype=np.int32), np.empty(size, dtype=np.int32)


def _recycle(spare: list[tuple[Floats, Ints, Ints]], arrays: tuple[Floats, Ints, Ints], count: int) -> None:
    distance, _, reached = arrays
    distance[reached[:count] if count < len(distance) // 8 else slice(None)] = math.inf
    spare.append(arrays)


def _buckets(weights: Floats) -> tuple[float, int] | None:
    """The width and number of buckets for the kernel, or None where the weights are too unequal for it."""
    width = float(weights.min())
    needed = float(weights.max()) / width + 2
    return (width, 2 ** math.ceil(math.log2(needed))) if needed <= _MOST_BUCKETS else None
