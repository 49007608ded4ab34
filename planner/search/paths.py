"""Bounded shortest-path searches from many sources: by SciPy, or on a large graph by a compiled kernel."""

import math
import weakref
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from functools import cached_property, partial
from threading import Thread
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.arrays import Floats, Ints, Mask, entries_of

# Below this many edges, loading Numba costs more than it saves.
COMPILED_EDGES = 1_500_000
_MOST_BUCKETS = 2**14
_CLIMBS_PER_DOUBLING = 20  # for more than one node in so many, doubling every pointer beats climbing from each
_REMEMBERED_NODES = 4_000_000  # over all the single-source trees that a search keeps

# Sums of the same weights in another order differ in their last digits; this much counts as equal.
SLACK = 1 + 1e-10

_Arrays = tuple[Floats, Ints, Ints]  # distance, parent, the nodes reached
_Result = TypeVar("_Result")


class Tree:
    """The shortest paths from some sources."""

    def __init__(self, distance: Floats, parent: Ints) -> None:
        self._distance, self._parent = distance, parent
        self.order: Ints | None = None  # the nodes as they were first reached, where the search keeps that

    def at(self, nodes: Ints) -> Floats:
        """Distances, infinite past the search's limit."""
        return self._distance[nodes]

    def reached(self) -> Ints:
        return np.flatnonzero(self._distance < math.inf) if self.order is None else self.order.copy()

    @property
    def size(self) -> int:
        """The number of nodes reached."""
        return int(np.isfinite(self._distance).sum()) if self.order is None else len(self.order)

    def branch(self, node: int) -> list[int]:
        """The path from `node` back to its source."""
        path, parent_of = [int(node)], self._parent.item
        while (node := parent_of(node)) >= 0:
            path.append(node)
        return path

    def roots(self, nodes: Ints) -> Ints:
        """The source that each of these reached nodes is nearest to."""
        if len(nodes) * _CLIMBS_PER_DOUBLING > self.size:
            above = np.arange(len(self._parent), dtype=np.int32)
            inner = self.reached()
            inner = inner[self._parent[inner] >= 0]
            above[inner] = self._parent[inner]
            while not np.array_equal(higher := above[above[inner]], above[inner]):
                above[inner] = higher
            return above[nodes]
        roots, climbing = nodes.copy(), np.arange(len(nodes))
        while len(climbing):
            parents = self._parent[roots[climbing]]
            climbing = climbing[parents >= 0]
            roots[climbing] = parents[parents >= 0]
        return roots


class Search:
    """Searches over one graph. It serves one thread at a time; its reverse may serve another.

    SciPy searches once from each of the `hubs`, and every tree from some of them is put together from those.
    """

    def __init__(self, matrix: csr_array, buckets: tuple[float, int] | None = None, hubs: Iterable[int] = ()) -> None:
        self.matrix, self.size = matrix, matrix.shape[0]
        self._remembered: dict[tuple[int, float], Tree] = {}
        self._buckets = buckets or (_buckets(matrix.data) if matrix.nnz >= COMPILED_EDGES else None)
        self._spare: list[_Arrays] = []
        self._hubs: dict[int, tuple[Floats, Ints] | None] = dict.fromkeys(hubs)

    @cached_property
    def reverse(self) -> "Search":
        """The same graph with its edges turned round."""
        return Search(self.matrix.T.tocsr(), self._buckets, self._hubs)

    def ending_at(self, ends: Mask, hubs: Iterable[int] = ()) -> "Search":
        """The same graph, but no path goes on from these nodes."""
        offsets = self.matrix.indptr
        weights = self.matrix.data.copy()
        weights[np.repeat(ends, np.diff(offsets))] = math.inf
        matrix = csr_array((weights, self.matrix.indices, offsets), shape=self.matrix.shape)
        search = Search(matrix, self._buckets, hubs)
        search._spare = self._spare
        return search

    def both_ways(self, job: Callable[["Search"], _Result]) -> tuple[_Result, _Result]:
        """The job's result on this graph and on its reverse. The kernel lets the two run on two cores."""
        reverse = self.reverse
        if self._buckets is None:
            return job(self), job(reverse)
        behind: Future[_Result] = Future()

        def work() -> None:
            try:
                behind.set_result(job(reverse))
            except BaseException as error:
                behind.set_exception(error)

        Thread(target=work, daemon=True).start()  # a pool's thread would hold up the exit after Ctrl-C
        return job(self), behind.result()

    def tree(self, sources: Ints | Sequence[int], limit: float = math.inf) -> Tree:
        if len(sources) > 1:
            return self.grower(limit)(np.asarray(sources))
        key = (int(sources[0]), limit)
        if key not in self._remembered:
            if len(self._remembered) * self.size > _REMEMBERED_NODES:
                del self._remembered[next(iter(self._remembered))]
            self._remembered[key] = self.grower(limit)(np.asarray(sources))
        return self._remembered[key]

    def grower(self, limit: float) -> Callable[[Ints], Tree]:
        """A function from sources to their tree, good until its next call. Earlier sources may still count in it."""
        if (buckets := self._buckets) is None:
            return partial(self._by_scipy, limit=limit)
        from planner.search.kernel import bucket_search

        # Clearing an array of millions costs more than a small search, so a dead tree's arrays are used again.
        arrays = self._spare.pop() if self._spare else (np.full(self.size, math.inf), *_scratch(self.size))
        graph, count = (self.matrix.indptr, self.matrix.indices, self.matrix.data), [0]
        tree = Tree(arrays[0], arrays[1])
        weakref.finalize(tree, _recycle, self._spare, arrays, count)

        def grow(sources: Ints) -> Tree:
            roots = sources.astype(np.int64)
            count[0] = bucket_search(graph, roots, float(limit), *buckets, arrays, count[0], self._queue)
            tree.order = arrays[2][: count[0]]
            return tree

        return grow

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

    def _by_scipy(self, sources: Ints, limit: float) -> Tree:
        if not 0 < len(sources) <= len(self._hubs) or not self._hubs.keys() >= set(sources.tolist()):
            return Tree(*self._dijkstra(sources, limit))
        distance, parent = np.full(self.size, math.inf), np.full(self.size, -1, dtype=np.int32)
        for hub in sources.tolist():
            own = self._hubs[hub] = self._hubs[hub] or self._dijkstra([hub], math.inf)
            nearer = (own[0] < distance) & (own[0] <= limit)
            np.copyto(distance, own[0], where=nearer)
            np.copyto(parent, own[1], where=nearer)
        return Tree(distance, parent)

    def _dijkstra(self, sources: Ints | Sequence[int], limit: float) -> tuple[Floats, Ints]:
        distance, parent, _ = dijkstra(self.matrix, True, sources, return_predecessors=True, limit=limit, min_only=True)
        return distance, parent

    @cached_property
    def _queue(self) -> tuple[Ints, Ints]:
        return _scratch(self.size + self.matrix.nnz)


def load_kernel_early(edges: int) -> None:
    """If a graph of so many edges will need the kernel, load it on the other core while the graph is being built."""
    if edges >= COMPILED_EDGES:
        tiny = Search(csr_array(np.ones((2, 2))), (1.0, 4))
        Thread(target=tiny.tree, args=([0],)).start()  # no daemon: the process must not end inside LLVM


def _scratch(size: int) -> tuple[Ints, Ints]:
    return np.empty(size, dtype=np.int32), np.empty(size, dtype=np.int32)


def _recycle(spare: list[_Arrays], arrays: _Arrays, count: list[int]) -> None:
    distance, _, reached = arrays
    distance[reached[: count[0]] if count[0] < len(distance) // 8 else slice(None)] = math.inf
    spare.append(arrays)


def _buckets(weights: Floats) -> tuple[float, int] | None:
    """The width and number of buckets for the kernel, or None where the weights are too unequal for it."""
    width = float(weights.min())
    needed = float(weights.max()) / width + 2
    return (width, 2 ** math.ceil(math.log2(needed))) if needed <= _MOST_BUCKETS else None
