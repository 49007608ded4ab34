"""Which of a place's states a vehicle is in, given how it came there."""

from itertools import chain

import numpy as np

from planner.arrays import Ints, Mask, entries_of, mask_of
from planner.errors import InputError, suggestion
from planner.maps.system import TransitionSystem


def arrived_from(system: TransitionSystem, states: Ints, origin: str) -> Ints:
    """Those of `states` that one reaches along the road `origin`, or from that place with no junction between."""
    if origin in system.roads:
        arrivals = np.intersect1d(system.targets[system.roads[origin]], states)
    elif system.knows(origin):
        arrivals = _first_reached(system, system.states_of(origin), states)
    else:
        near = suggestion(origin, chain(system.roads, system.places))
        raise InputError(f"no road or place is called {origin!r}{near}")
    if not len(arrivals):
        incoming = np.flatnonzero(np.isin(system.targets, states))[:20]
        options = sorted({system.road_of(int(edge)).partition("->")[0] for edge in incoming})
        ways_in = f"one can come from {', '.join(options)}" if options else "nothing leads there"
        raise InputError(f"one cannot arrive at {system.name_of(states[0])!r} from {origin!r}; {ways_in}")
    return arrivals


def _first_reached(system: TransitionSystem, origins: Ints, goals: Ints) -> Ints:
    ends, seen = _junctions(system) | mask_of(goals, system.size), mask_of(origins, system.size)
    frontier, found = origins, goals[:0]
    # A city may join two intersections by several roads. On streets the first way found is the one meant: a later one
    # has turned round in some dead end.
    while len(frontier) and (system.city is not None or not len(found)):
        reached = np.unique(system.targets[entries_of(system.offsets, frontier)[1]])
        found = np.union1d(found, np.intersect1d(reached, goals))
        frontier = reached[~ends[reached] & ~seen[reached]]
        seen[frontier] = True
    return found


def _junctions(system: TransitionSystem) -> Mask:
    if system.city is None:
        return np.diff(system.offsets) > 1
    return mask_of(np.concatenate([system.states_of(each.name) for each in system.city.intersections]), system.size)
