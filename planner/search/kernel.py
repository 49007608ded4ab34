"""A compiled shortest-path search whose cost is that of the nodes it reaches. Importing this loads Numba."""

import numpy as np
from numba import njit

from planner.arrays import Floats, Ints


@njit(cache=True, nogil=True)
def bucket_search(
    graph: tuple[Ints, Ints, Floats],
    sources: Ints,
    limit: float,
    width: float,
    buckets: int,
    tree: tuple[Floats, Ints, Ints],
    count: int,
    queue: tuple[Ints, Ints],
) -> int:
    """Dial's algorithm. It adds to `tree` (distance, parent, the `count` nodes reached) and gives the new count.

    No edge is lighter than `width`, so nothing in a bucket improves anything else in it, and their order is free.
    No edge spans all the `buckets` (a power of two), so they are used in a ring. `queue` is scratch: the node and the
    next entry of each entry in a bucket. Indices are cast to unsigned, or Numba tests each for being negative.
    """
    offsets, targets, weights = graph
    distance, parent, reached = tree
    entry_node, entry_next = queue
    head = np.full(buckets, -1, dtype=np.int32)
    ring, scale = buckets - 1, 1.0 / width
    used = current = 0
    for source in sources:
        if distance[source] == np.inf:
            reached[count], count = source, count + 1
        if distance[source] > 0.0:
            distance[source], parent[source] = 0.0, -1
            entry_node[used], entry_next[used], head[0], used = source, head[0], used, used + 1
    pending, free = used, -1
    while pending:
        entry = head[current]
        if entry < 0:
            current = (current + 1) & ring
            continue
        node, head[current] = np.uint32(entry_node[entry]), entry_next[entry]
        entry_next[entry], free, pending = free, entry, pending - 1
        here = distance[node]
        if int(here * scale) & ring != current:
            continue  # it has since moved to an earlier bucket
        for edge in range(np.uint32(offsets[node]), np.uint32(offsets[node + 1])):
            target, there = np.uint32(targets[edge]), here + weights[edge]
            if there >= distance[target] or there > limit:
                continue
            if distance[target] == np.inf:
                reached[count], count = target, count + 1
            distance[target], parent[target] = there, node
            if free < 0:
                entry, used = used, used + 1
            else:
                entry, free = free, entry_next[free]
            bucket = int(there * scale) & ring
            entry_node[entry], entry_next[entry], head[bucket], pending = target, head[bucket], entry, pending + 1
    return count
