"""Turn restrictions as rules on walks: after these nodes, that one may not, or must, come next.

The rules name nodes and not ways, so a second way drawn over the same nodes is no way round them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from planner.maps.osm.extract import Extract, Restriction, Road

Walk = tuple[int, ...]  # OSM node ids in the order driven


class TurnRules:
    def __init__(self, extract: Extract) -> None:
        self.unresolved: set[int] = set()  # ids of relations that do not describe a whole manoeuvre in this file
        self._extract = extract
        self._banned: dict[Walk, set[int]] = defaultdict(set)
        self._required: dict[Walk, set[int]] = {}
        for restriction in extract.restrictions:
            self._add(restriction)
        ruled = (*self._banned, *self._required)
        # What a car must remember: every start of a walk that has a rule.
        self.histories = {walk[:size] for walk in ruled for size in range(2, len(walk) + 1)}

    def allows(self, history: Walk, node: int) -> bool:
        return all(
            node not in self._banned.get(walk, ()) and node in self._required.get(walk, (node,))
            for walk in _endings(history)
        )

    def requires(self, history: Walk, node: int) -> bool:
        return any(node in self._required.get(walk, ()) for walk in _endings(history))

    def after(self, history: Walk, node: int) -> Walk:
        """What is still worth remembering on driving on to `node`."""
        return next((walk for walk in _endings((*history, node)) if walk in self.histories), (history[-1], node))

    def _add(self, restriction: Restriction) -> None:
        roads, others = self._extract.roads, self._extract.other_ways
        members = (*restriction.from_ways, *restriction.via_ways, *restriction.to_ways)
        if not (restriction.from_ways and restriction.to_ways) or any(
            way not in roads and way not in others for way in members
        ):
            self.unresolved.add(restriction.id)
        vias = [roads[way] for way in restriction.via_ways if way in roads]
        exits = [roads[way] for way in restriction.to_ways if way in roads]
        all_drivable = all(way in roads for way in members)
        for entry in (roads[way] for way in restriction.from_ways if way in roads):
            middles = list(_middles(restriction, entry, vias))
            whole = middles if len(vias) == len(restriction.via_ways) else []
            walks = _manoeuvres(restriction.kind, entry, [walk for walk, left in whole if not left], exits)
            forbids = restriction.kind.startswith("no_")
            if not walks and all_drivable and (forbids or not middles):
                # The via member is absent or in the wrong place: the turn can only be where the two ways meet.
                self.unresolved.add(restriction.id)
                walks = _manoeuvres(restriction.kind, entry, [(node,) for node in entry.nodes], exits)
            if forbids:
                for walk in walks:  # with none, the forbidden manoeuvre cannot be driven on this map anyway
                    self._banned[walk[:-1]].add(walk[-1])
            elif walks:
                self._require(walks)
            else:
                self.unresolved.add(restriction.id)
                self._close(entry, [walk for walk, _ in middles] or [entry.nodes[:1], entry.nodes[-1:]])

    def _require(self, walks: Sequence[Walk]) -> None:
        """A car that has begun one of these walks must go on along one of them."""
        onward = defaultdict(set)
        for walk in walks:
            for size in range(2, len(walk)):
                onward[walk[:size]].add(walk[size])
        for history, nodes in onward.items():
            self._required[history] = nodes & self._required.get(history, nodes)

    def _close(self, entry: Road, middles: Sequence[Walk]) -> None:
        """The one permitted way on is not on the map, so a car that comes this way cannot go on at all."""
        walks = [(before, *middle) for middle in middles for before in _neighbours(entry, middle[0])]
        self._require(walks)
        self._required.update({walk: set() for walk in walks})


def _endings(walk: Walk) -> Iterator[Walk]:
    """The longest first, down to the last step."""
    return (walk[start:] for start in range(len(walk) - 1))


def _neighbours(road: Road, node: int) -> list[int]:
    places = (index + side for index, other in enumerate(road.nodes) if other == node for side in (-1, 1))
    return [road.nodes[index] for index in places if 0 <= index < len(road.nodes)]


def _middles(restriction: Restriction, entry: Road, vias: Sequence[Road]) -> Iterator[tuple[Walk, int]]:
    """The ways of leaving `entry` by the via member, each as far as it is known, and the via ways left over."""
    if not restriction.via_ways:
        yield from (((node,), 0) for node in restriction.via_nodes if node in entry.nodes)
        return
    for start in dict.fromkeys(entry.nodes):
        walk: Walk = (start,)
        left = [via.nodes for via in vias if via.nodes]
        while joined := next((nodes for nodes in left if walk[-1] in (nodes[0], nodes[-1])), None):
            left.remove(joined)
            walk += (joined if joined[0] == walk[-1] else joined[::-1])[1:]
        if len(walk) > 1:
            yield walk, len(left)


def _manoeuvres(kind: str, entry: Road, middles: Sequence[Walk], exits: Sequence[Road]) -> list[Walk]:
    """Each middle, with the step onto it from `entry` and the step off it along an exit."""
    return [
        (before, *middle, after)
        for middle, way_out in product(middles, exits)
        for before, after in product(_neighbours(entry, middle[0]), _neighbours(way_out, middle[-1]))
        # From a way onto itself there are two moves, back and onward; the kind says which is meant.
        if way_out is not entry or len(middle) > 1 or (before == after) == kind.endswith("u_turn")
    ]
