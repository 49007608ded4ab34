"""The one-way steps between neighbouring nodes of an extract's roads."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from planner.arrays import Floats, Ints, offsets_of
from planner.maps.globe import metres_between
from planner.maps.osm.extract import Extract

_SHORTEST = 0.01  # metres: two nodes may share a position, but every edge must take time


@dataclass(frozen=True, eq=False)
class Segments:
    """Nodes are numbered in the order of their ids. Segments are sorted by tail and then head, one for each pair."""

    ids: Ints  # per node
    degrees: Floats
    tails: Ints  # per segment
    heads: Ints
    lengths: Floats
    speeds: Floats
    roads: Ints  # the position of its way in `Extract.roads`

    @cached_property
    def offsets(self) -> Ints:
        return offsets_of(self.tails, len(self.ids))

    def find(self, tail_id: int, head_id: int) -> int | None:
        tail = int(np.searchsorted(self.ids, tail_id))
        if tail == len(self.ids) or self.ids[tail] != tail_id:
            return None
        leaving = range(self.offsets[tail], self.offsets[tail + 1])
        return next((segment for segment in leaving if self.ids[self.heads[segment]] == head_id), None)


def segments_of(extract: Extract) -> Segments:
    """A road breaks where the file lacks a node: nothing is known of what lies between its neighbours."""
    roads = list(extract.roads.values())
    nodes = np.fromiter(chain.from_iterable(road.nodes for road in roads), dtype=np.int64)
    road_of = np.repeat(np.arange(len(roads), dtype=np.int32), [len(road.nodes) for road in roads])
    known = np.isin(nodes, np.fromiter(extract.degrees, dtype=np.int64))
    steps = np.flatnonzero((road_of[:-1] == road_of[1:]) & known[:-1] & known[1:])
    ids, tails = np.unique(np.concatenate([nodes[steps], nodes[steps + 1]]), return_inverse=True)
    heads, owners = np.roll(tails, len(steps)), np.tile(road_of[steps], 2)
    both_ways = np.array([(road.driving.forward, road.driving.backward) for road in roads]).reshape(-1, 2)
    speeds = both_ways[road_of[steps]].T.ravel()

    order = np.lexsort((-speeds, heads, tails))  # where ways overlap, the fastest comes first
    order = order[speeds[order] > 0]
    order = order[np.diff(tails[order] * len(ids) + heads[order], prepend=-1) > 0]
    tails, heads = tails[order], heads[order]
    degrees = np.array([extract.degrees[node] for node in ids.tolist()]).reshape(-1, 2)
    lengths = np.maximum(metres_between(degrees[tails], degrees[heads]), _SHORTEST)
    return Segments(ids, degrees, tails, heads, lengths, speeds[order], owners[order])
