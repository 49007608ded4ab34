"""How much of the road a robot takes up. The planner and the simulated cars both go by this."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.maps.system import TransitionSystem

_NEAR = 0.15  # of an edge, on a map that gives robots no size
_NEAR_ON_GRID = 0.55  # over half, so that two robots cannot swap cells
_MOST = 0.9


@dataclass(frozen=True, eq=False)
class Road:
    """One robot's edges. Places and lanes are numbered alike for the whole team, by name.

    A robot holds an edge's source until the fraction `leaves`, and its target from the fraction `nears`. From the
    fraction `joins` it is in the edge's lane; in a city, all edges into one state end in the same lane.
    """

    source: Ints
    target: Ints
    leaves: Floats
    nears: Floats
    lane: Ints
    joins: Floats
    length: Floats  # in metres in a city, and elsewhere 1
    spacing: float  # the least distance from one robot to the next in a lane


def roads_of(systems: Sequence[TransitionSystem]) -> list[Road]:
    places: dict[str, int] = {}
    lanes: dict[tuple[int, ...], int] = {}
    return [_road(system, places, lanes) for system in systems]


def _road(system: TransitionSystem, places: dict[str, int], lanes: dict[tuple[int, ...], int]) -> Road:
    place = np.array([places.setdefault(name, len(places)) for name in system.places])[system.place_of]
    source, target, ones = place[system.sources], place[system.targets], np.ones(len(system.sources))
    if system.city and system.lengths is not None and system.legs:
        approach = system.targets - np.searchsorted(system.place_of, system.place_of[system.targets])
        keys: list[tuple[int, ...]] = list(zip(target.tolist(), approach.tolist(), strict=True))
        length, spacing = system.lengths, system.city.lane_width
        joins = np.array([legs[-2].end if len(legs) > 1 else 0.0 for legs in system.legs])
        near = np.minimum(spacing / 2 / length, _MOST)
        leaves = np.maximum(near, joins)  # so it holds an intersection until it is across
    else:
        keys = _parallels(source, target)
        length, joins, spacing = ones, 0 * ones, _NEAR
        near = ones * (_NEAR_ON_GRID if system.kind == "grid" else _NEAR)
        leaves = np.where(system.sources == system.targets, 1.0, near)  # on a self-loop it stays put
    lane = np.array([lanes.setdefault(key, len(lanes)) for key in keys], dtype=np.int64)
    return Road(source, target, leaves, 1 - near, lane, joins, length, spacing)


def _parallels(source: Ints, target: Ints) -> list[tuple[int, ...]]:
    """Each edge by its ends, and by how many edges with those ends come before it."""
    seen: dict[tuple[int, int], int] = {}
    keys: list[tuple[int, ...]] = []
    for ends in zip(source.tolist(), target.tolist(), strict=True):
        seen[ends] = seen.get(ends, -1) + 1
        keys.append((*ends, seen[ends]))
    return keys
