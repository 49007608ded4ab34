"""Pick the way to a short lap that suits the problem's size."""

import math

import numpy as np

from planner.arrays import Ints, Mask, mask_of
from planner.search.accepting import Targets
from planner.search.bottleneck import Survey
from planner.search.laps.exact import affordable_stops, shortest_lap
from planner.search.laps.greedy import greedy_lap
from planner.search.laps.touring import toured_lap
from planner.search.paths import SLACK, Search

_FEWEST_STOPS = 6
_SECOND_OPINION_NODES = 200_000
_MOST_CHOSEN_STOPS = 64  # where not all can be afforded
_MOST_TOURED = 300
_TOURED_NODES = 8_000_000  # over all the searches for a tour


def short_lap(search: Search, targets: Targets, stops: Ints, cost: float, component: Survey) -> list[int]:
    """A closed walk, its first node repeated at its end, that visits every target set with no gap above `cost`."""
    limit = cost * SLACK
    is_stop = mask_of(stops, search.size)
    chains = _can_chain(search, targets, is_stop, targets.members[~is_stop[targets.members]], limit)
    room = affordable_stops(search, targets)
    if chains:  # the programme is then only a second opinion, and not worth many searches
        room = min(room, max(_FEWEST_STOPS, _SECOND_OPINION_NODES // search.size))
    laps = []
    if chains or len(stops) > room:
        laps.append(greedy_lap(search, targets, component, limit, chains))
        laps.append(_toured(search, targets, component, laps[0][1], limit))
    if len(stops) > room:
        stops = _best_placed(laps[0][1], targets, component, min(room, _MOST_CHOSEN_STOPS))
    if len(stops):
        laps.append(shortest_lap(search, targets, stops, limit))
    return min(laps, key=lambda lap: lap[0])[1]


def _toured(
    search: Search, targets: Targets, component: Survey, walk: list[int], limit: float
) -> tuple[float, list[int]]:
    """A lap through the members by which this walk serves the targets; infinite if its searches cannot be afforded."""
    searches = len(targets) + 2 * min(len(component.stops), _MOST_CHOSEN_STOPS)
    if not 1 < len(targets) <= _MOST_TOURED or searches * search.size > _TOURED_NODES:
        return math.inf, []
    first_visit = np.full(search.size, math.inf)
    nodes, positions = np.unique(walk, return_index=True)
    first_visit[nodes] = positions
    members = np.array(walk)[np.unique(targets.least(first_visit[targets.members])).astype(np.int64)]
    stops = _best_placed(walk, targets, component, _MOST_CHOSEN_STOPS)
    return toured_lap(search, members, stops, limit) if len(members) > 1 and len(stops) else (math.inf, [])


def _can_chain(search: Search, targets: Targets, is_stop: Mask, members: Ints, limit: float) -> bool:
    """Whether one gap can hold two visits to targets. In the gathering mission it cannot."""
    if len(targets) < 2 or not len(members):
        return False
    before = search.reverse.matrix[members].indices
    return bool(np.isfinite(search.ending_at(is_stop).tree(members, limit).at(before[~is_stop[before]])).any())


def _best_placed(walk: list[int], targets: Targets, component: Survey, room: int) -> Ints:
    """As many stops as there is room for: those of a lap that is known to work, then those nearest to targets."""
    used = np.intersect1d(walk, component.stops)
    if len(used) > room:
        return used[:0]
    near = targets.members[np.argsort(component.detours)[: min(room, int(np.isfinite(component.detours).sum()))]]
    ranked = np.concatenate([used, component.outward.roots(near), component.homeward.roots(near)])
    return np.sort(np.array(list(dict.fromkeys(ranked.tolist()))[:room]))
