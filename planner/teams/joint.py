"""The joint system of a team, after Ulusoy, Smith, Ding, Belta and Rus (IJRR 2013). Its weights are ticks.

In a joint state each robot is at a place or part-way along an edge, and at least one is at a place. Each robot at a
place picks an edge, and the step lasts until the next arrival.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from planner import progress
from planner.arrays import Floats, Ints, entries_of, mask_of, offsets_of
from planner.errors import InputError
from planner.maps.places import NamedPlaces
from planner.maps.system import TransitionSystem
from planner.teams.apart import Progress, clashing
from planner.teams.pace import Pace
from planner.teams.road import Road
from planner.teams.team import Team


class _Positions:
    """Where one robot can be: its map's states, then a number for each tick inside an edge.

    A *course* is a way to go on from a position: an edge, and how many of its ticks are behind.
    """

    def __init__(self, system: TransitionSystem, usable: Ints, pace: Pace) -> None:
        inside = pace.ticks[usable].astype(np.int64) - 1
        first = np.cumsum(inside) - inside
        owner = np.repeat(np.arange(len(usable)), inside)
        of_course = np.concatenate([np.arange(len(usable)), owner])
        self.count = system.size + len(owner)
        self.edge = usable[of_course]
        self.elapsed = np.concatenate([np.zeros(len(usable), dtype=np.int64), np.arange(len(owner)) - first[owner] + 1])
        self.left = inside[of_course] + 1 - self.elapsed
        self.offsets = offsets_of(np.append(system.sources[usable], np.arange(system.size, self.count)), self.count)
        self._target = system.targets[self.edge]
        self._here = system.size + first[of_course] + self.elapsed - 1

    def after(self, courses: Ints, ticks: Ints) -> Ints:
        return np.asarray(np.where(self.left[courses] == ticks, self._target[courses], self._here[courses] + ticks))


@dataclass(frozen=True, eq=False)
class Joint:
    system: TransitionSystem
    starts: Ints
    driven: Ints  # (joint edges, robots): the edge of its own map that each robot is on
    where: Ints  # (joint states, robots): a state of its own map, or a larger number if it is between two


def joint_of(
    team: Team, starts: Sequence[Ints], usable: Sequence[Ints], paces: Sequence[Pace], roads: Sequence[Road] = ()
) -> Joint:
    """The part that the team can reach. With `roads`, only by steps that keep the robots apart."""
    robots = [_Positions(*each) for each in zip(team.systems, usable, paces, strict=True)]
    shape = tuple(robot.count for robot in robots)
    if math.prod(shape) >= 2**62:
        raise InputError("the team is too large: its positions cannot be numbered; use fewer robots or smaller maps")
    first = np.ravel_multi_index(tuple(np.array(list(product(*starts))).T), shape)
    frontier, seen, levels = first, set(first.tolist()), []
    while len(frontier):
        progress.report(f"building the joint system: {len(seen):,} states")
        levels.append(_steps(frontier, robots, shape, paces, roads))
        fresh = set(levels[-1][1].tolist()) - seen
        seen |= fresh
        frontier = np.fromiter(fresh, dtype=np.int64, count=len(fresh))
    keys = np.sort(np.fromiter(seen, dtype=np.int64, count=len(seen)))
    del seen
    sources, targets, ticks, driven = (np.concatenate(column) for column in zip(*levels, strict=True))
    order = np.lexsort((targets, sources))
    where = np.column_stack(np.unravel_index(keys, shape)).astype(np.int32)
    system = TransitionSystem(
        _JointPlaces(team, where),
        place_of=np.arange(len(keys), dtype=np.int32),
        sources=np.searchsorted(keys, sources[order]).astype(np.int32),
        targets=np.searchsorted(keys, targets[order]).astype(np.int32),
        weights=ticks[order].astype(np.float64),
        labels=_JointLabels(team, where, shape),
    )
    return Joint(system, np.searchsorted(keys, first), driven[order], where)


def _steps(
    keys: Ints, robots: Sequence[_Positions], shape: tuple[int, ...], paces: Sequence[Pace], roads: Sequence[Road]
) -> tuple[Ints, Ints, Ints, Ints]:
    """Every step from these joint states: its source, its target, its ticks, and each robot's edge."""
    rows = np.arange(len(keys))
    courses: list[Ints] = []
    for robot, at in zip(robots, np.unravel_index(keys, shape), strict=True):
        owner, own = entries_of(robot.offsets, at[rows])
        rows, courses = rows[owner], [*(each[owner] for each in courses), own]
    pairs = list(zip(robots, courses, strict=True))
    ticks = np.minimum.reduce([robot.left[own] for robot, own in pairs])
    targets = np.ravel_multi_index([robot.after(own, ticks) for robot, own in pairs], shape)
    driven = np.column_stack([robot.edge[own] for robot, own in pairs]).astype(np.int32)
    kept = np.ones(len(rows), dtype=np.bool_)
    if roads:
        elapsed: list[Floats] = [robot.elapsed[own].astype(np.float64) for robot, own in pairs]
        moving = [Progress(*each) for each in zip(roads, paces, driven.T, elapsed, strict=True)]
        kept = ~clashing(moving, ticks.astype(np.float64))
    return keys[rows[kept]], targets[kept], ticks[kept], driven[kept]


class _JointPlaces(NamedPlaces):
    """Names for messages, made on demand. No formula can use them."""

    def __init__(self, team: Team, where: Ints) -> None:
        super().__init__(())
        self._team, self._where = team, where

    def __len__(self) -> int:
        return len(self._where)

    def __getitem__(self, place: int) -> str:
        return " and ".join(
            f"{name} at {system.name_of(state)}" if state < system.size else f"{name} under way"
            for name, system, state in zip(self._team.names, self._team.systems, self._where[place], strict=True)
        )


class _JointLabels(Mapping[str, Ints]):
    """The union of the labels of the robots that are at places, worked out for the names that are asked for."""

    def __init__(self, team: Team, where: Ints, shape: tuple[int, ...]) -> None:
        self._team, self._where, self._shape = team, where, shape
        self._found: dict[str, Ints] = {}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._team.knows(name)

    def __getitem__(self, name: str) -> Ints:
        if name not in self:
            raise KeyError(name)
        if name not in self._found:
            masks = (mask_of(self._team.states_of(robot, name), count) for robot, count in enumerate(self._shape))
            holds = [mask[positions] for mask, positions in zip(masks, self._where.T, strict=True)]
            self._found[name] = np.flatnonzero(np.logical_or.reduce(holds))
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(self._team.propositions()))

    def __len__(self) -> int:
        return sum(1 for _ in self)
