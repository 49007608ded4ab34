"""A compiled shortest-path search whose cost is that of the nodes it reaches. Importing this loads Numba."""

import numpy as np
from numba import njit

from planner.arrays import Floats, Ints


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator,unused-ignore]
def bucket_search(
    graph: tuple[Ints, Ints, Floats],
    sources: Ints,
    limit: float,
    width: float,
    buckets: int,
    tree: tuple[Floats, Ints, Ints],
    queue: tuple[Ints, Ints, Ints],
) -> int:
    """Dial's algorithm. It fills `tree` (distance, parent, reached) and gives the number of nodes reached.

    No edge is lighter than `width`, so nothing in a bucket improves anything else in it, and their order is free.
    No edge spans all the `buckets` (a power of two), so they are used in a ring. `queue` is scratch: the node and the
    next entry of each queue entry, one per edge at most, and the bucket that each reached node is waiting in.
    """
    offsets, targets, weights = graph
    distance, parent, reached = tree
    entry_node, entry_next, waiting_in = queue
    head = np.full(buckets, -1, dtype=np.int32)
    ring, scale = buckets - 1, 1.0 / width
    count = used = pending = 0
    free = -1
    for source in sources:
        if distance[source] != 0.0:
            distance[source], parent[source], waiting_in[source] = 0.0, -1, 0
            reached[count] = entry_node[used] = source
            entry_next[used], head[0] = head[0], used
            count, used, pending = count + 1, used + 1, pending + 1
    current = 0
    while pending:
        entry = head[current]
        if entry < 0:
            current = (current + 1) & ring
            continue
        node, head[current] = entry_node[entry], entry_next[entry]
        entry_next[entry], free, pending = free, entry, pending - 1
        if waiting_in[node] != current:
            continue
        waiting_in[node] = -1
        here = distance[node]
        for edge in range(offsets[node], offsets[node + 1]):
            target, there = targets[edge], here + weights[edge]
            if there >= distance[target] or there > limit:
                continue
            bucket = int(there * scale) & ring
            if distance[target] == np.inf:
                reached[count], waiting_in[target] = target, -1
                count += 1
            distance[target], parent[target] = there, node
            if waiting_in[target] != bucket:
                if free < 0:
                    entry, used = used, used + 1
                else:
                    entry, free = free, entry_next[free]
                entry_node[entry], entry_next[entry], head[bucket] = target, head[bucket], entry
                waiting_in[target], pending = bucket, pending + 1
    return count
