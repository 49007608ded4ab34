"""The part of a product in which an accepting cycle can lie."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from planner.arrays import Floats, Ints, Mask, entries_of, mask_of
from planner.search.product import Product


@dataclass(frozen=True, eq=False)
class Targets:
    """Sets of nodes, none empty, each of which a lap must visit."""

    members: Ints  # set after set
    offsets: Ints

    @classmethod
    def of(cls, sets: Sequence[Ints]) -> "Targets":
        members = np.concatenate([np.zeros(0, dtype=np.int64), *sets])
        return cls(members, np.cumsum([0, *map(len, sets)]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def set_of(self) -> Ints:
        """Per member."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def least(self, values: Floats) -> Floats:
        """Per set, the least of its members' values."""
        return np.minimum.reduceat(values, self.offsets[:-1]) if len(self) else np.zeros(0)

    def span(self, index: int) -> slice:
        return slice(self.offsets[index], self.offsets[index + 1])


def accepting_part(product: Product, stops: Ints, visits: Sequence[Ints]) -> tuple[Ints, Targets, Mask]:
    """The stops, target sets and nodes within the strongly connected components that meet every acceptance set.

    `visits` are the recurrences' nodes. A set that contains all the stops or another set is dropped.
    """
    matrix = product.matrix
    if not len(stops):
        return stops, Targets.of([]), np.zeros(product.size, dtype=np.bool_)
    count, component = connected_components(matrix, connection="strong")
    owner, edges = entries_of(matrix.indptr, stops)
    inside = component[stops][owner] == component[matrix.indices[edges]]
    kept = np.unique(component[stops[owner[inside]]])
    for nodes in visits:
        kept = kept[np.isin(kept, component[nodes])]
    for mark in range(product.modes.sets):
        kept = kept[mask_of(component[product.marked(mark)], count)[kept]]
    alive = mask_of(kept, count)[component]
    stops = stops[alive[stops]]
    if not len(stops):
        return stops, Targets.of([]), alive
    sets = [nodes[alive[nodes]] for nodes in visits]
    sets = [nodes for nodes in sets if len(nodes) < len(stops) or not np.isin(stops, nodes).all()]
    for mark in range(product.modes.sets):
        marked = product.marked(mark) & alive
        if not any(marked[nodes].all() for nodes in (stops, *sets)):
            sets.append(np.flatnonzero(marked))
    return stops, Targets.of(sets), alive
