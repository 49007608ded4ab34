"""Keep robots apart: which joint steps would bring two together, and where drift could."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, count, pairwise
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints, Mask
from planner.teams.pace import Pace
from planner.teams.road import Road
from planner.teams.timeline import Timeline

_MARGIN = 1e-4  # ticks, so that there is an instant between one robot's leaving and the next one's coming
_HAIR = 1e-7
_KEPT = 0.96  # of the spacing in a lane, under drift; the rest is slack, without which no blocks would be short enough


class Progress(NamedTuple):
    """One robot at the beginning of each of many joint steps."""

    road: Road
    pace: Pace
    edges: Ints
    elapsed: Floats

    def until(self, fractions: Floats) -> Floats:
        """Ticks until it is so far along; `fractions` has one for every edge of the map."""
        return self.pace.elapsed(self.edges, fractions[self.edges]) - self.elapsed

    def holdings(self, lasts: Floats) -> list[tuple[Ints, Floats, Floats]]:
        """The two places that it may hold during the step, each with from when and until when."""
        road = self.road
        return [
            (road.source[self.edges], np.zeros(len(lasts)), np.minimum(self.until(road.leaves), lasts)),
            (road.target[self.edges], np.maximum(self.until(road.nears), 0.0), lasts),
        ]

    def to_go(self, after: Floats) -> Floats:
        return self.road.length[self.edges] * (1 - self.pace.along(self.edges, self.elapsed + after))


def clashing(robots: Sequence[Progress], lasts: Floats) -> Mask:
    """The steps in which two robots hold one place, or come too close in a lane."""
    clash = np.zeros(len(lasts), dtype=np.bool_)
    for (one, held), (other, also_held) in combinations([(each, each.holdings(lasts)) for each in robots], 2):
        for place, begins, ends in held:
            for also, also_begins, also_ends in also_held:
                clash |= (place == also) & (np.maximum(begins, also_begins) <= np.minimum(ends, also_ends) + _MARGIN)
        both_in = np.maximum(np.maximum(one.until(one.road.joins), other.until(other.road.joins)), 0.0)
        together = (one.road.lane[one.edges] == other.road.lane[other.edges]) & (both_in <= lasts)
        first, last = (one.to_go(after) - other.to_go(after) for after in (both_in, lasts))
        spacing = max(one.road.spacing, other.road.spacing) + _HAIR
        clash |= together & (np.minimum(first, last) <= spacing) & (np.maximum(first, last) >= -spacing)
    return clash


class Handover(NamedTuple):
    """One robot is done with a piece of road at the tick `freed`, and another needs it at `needed`.

    If the two meet in between, the second cannot get there before the first has gone, however they drift.
    """

    robots: frozenset[int]
    freed: float
    needed: float

    @property
    def slack(self) -> float:
        return self.needed - self.freed

    def among(self, ticks: Sequence[float]) -> Sequence[float]:
        """Those of these ascending ticks at which a meeting would do."""
        return ticks[bisect_right(ticks, self.freed + _HAIR) : bisect_left(ticks, self.needed - _HAIR)]


def handovers(timeline: Timeline, roads: Sequence[Road]) -> list[Handover]:
    """Those of the prefix and of one lap, but for any that the meeting between laps sees to."""
    found = [*_of_places(timeline, roads), *_of_lanes(timeline, roads)]
    return [each for each in found if each.needed <= timeline.end + _HAIR and not each.among([timeline.settles])]


def _of_places(timeline: Timeline, roads: Sequence[Road]) -> Iterator[Handover]:
    stays: dict[int, list[tuple[float, float, int]]] = defaultdict(list)
    for robot, (road, pace, trips) in enumerate(zip(roads, timeline.paces, timeline.trips, strict=True)):
        comes = 0.0
        for tick, edge in trips:
            stays[road.source[edge]].append((comes, tick + float(pace.elapsed(edge, road.leaves[edge])), robot))
            comes = tick + float(pace.elapsed(edge, road.nears[edge]))
        stays[road.target[trips[-1].edge]].append((comes, math.inf, robot))
    for of_place in stays.values():
        for (_, freed, first), (needed, _, second) in pairwise(sorted(of_place)):
            if first != second:
                yield Handover(frozenset({first, second}), freed, needed)


class _Passage(NamedTuple):
    ends: float  # tick
    robot: int
    length: float  # of the lane that it drives
    slowness: float  # ticks per unit of length

    def tick(self, to_go: float) -> float:
        return self.ends - to_go * self.slowness


def _of_lanes(timeline: Timeline, roads: Sequence[Road]) -> Iterator[Handover]:
    passages: dict[int, list[_Passage]] = defaultdict(list)
    for robot, (road, pace, trips) in enumerate(zip(roads, timeline.paces, timeline.trips, strict=True)):
        for tick, edge in trips:
            ticks, length = float(pace.ticks[edge]), float(road.length[edge])
            slowness = (ticks - float(pace.standing[edge])) / length
            passages[road.lane[edge]].append(_Passage(tick + ticks, robot, length * (1 - road.joins[edge]), slowness))
    for of_lane in passages.values():
        for leader, follower in combinations(sorted(of_lane), 2):
            if leader.robot != follower.robot:
                yield from _by_blocks(leader, follower, max(roads[each.robot].spacing for each in (leader, follower)))


def _by_blocks(leader: _Passage, follower: _Passage, spacing: float) -> list[Handover]:
    """Cut the lane into blocks so short that the leader is well clear of each before the follower is in it."""
    robots = frozenset({leader.robot, follower.robot})
    for room in (_KEPT * spacing, 0.0):  # a drive that takes next to no time leaves no instant to meet at but for order
        length = min(leader.length + room, follower.length)

        def block(into: float, out: float, room: float = room) -> Handover:
            return Handover(robots, leader.tick(max(out - room, 0.0)), follower.tick(into))

        if all(block(to_go, to_go).slack > _MARGIN for to_go in (0.0, min(room, length), length)):
            break
    else:
        raise AssertionError("a fault in Roundsman: one robot overtakes another in the plan")
    for blocks in count(1):
        cut = [block(*ends) for ends in pairwise(np.linspace(length, 0.0, blocks + 1).tolist())]
        if all(each.slack > _MARGIN for each in cut):
            break
    return cut
