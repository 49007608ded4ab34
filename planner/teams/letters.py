"""The letters of a team's real word, and the mission as it reads them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_

import numpy as np

from planner.logic.mission import Mission
from planner.logic.obligations import obligations_of
from planner.maps.places import NamedPlaces
from planner.maps.system import TransitionSystem
from planner.teams.team import Team

_FEW = 2048  # mixes of the robots' labels; past this, only those that the plan can give are listed


class Letters:
    """A robot may arrive alone, so the real word has letters that no joint state has.

    Sets of propositions are integers here, with a bit for each name in the mission.
    """

    def __init__(self, team: Team, mission: Mission, together: Iterable[Mapping[int, int]]) -> None:
        """`together` holds the states (by robot) that the plan reaches at one instant."""
        self._names = names = mission.formula.names()
        self.held: list[dict[int, int]] = [{} for _ in team.names]  # per robot: state -> its propositions
        for robot, held in enumerate(self.held):
            for bit, name in enumerate(names):
                for state in team.states_of(robot, name).tolist():
                    held[state] = held.get(state, 0) | 1 << bit
        self.timed = self.bits(mission.optimize.names())
        options = [{0, *held.values()} for held in self.held]
        sets = set[int]().union(*options)
        if math.prod(map(len, options)) <= _FEW:
            sets |= _mixes(options)
        for states in together:
            sets |= _mixes([{0, self.held[robot].get(state, 0)} for robot, state in states.items()])
        listed = sorted(sets)
        self.obligations = obligations_of(mission, _as_states(listed, names))
        self._letter_of: dict[int, int] = dict(zip(listed, self.obligations.alphabet.letter_of.tolist(), strict=True))

    def of(self, states: Mapping[int, int]) -> int:
        """The letter of these robots, at these states, at once."""
        held: int = reduce(or_, (self.held[robot].get(state, 0) for robot, state in states.items()), 0)
        return self._letter_of[held]

    def ends_gap(self, letter: int | None) -> bool:
        return letter is not None and bool(self.obligations.optimize >> letter & 1)

    def bits(self, names: Iterable[str]) -> int:
        return sum(1 << self._names.index(name) for name in set(names))

    def including(self, held: int) -> Iterator[int]:
        """The letters that have at least these propositions."""
        return (letter for others, letter in self._letter_of.items() if others & held == held)


def _mixes(options: Sequence[set[int]]) -> set[int]:
    return reduce(lambda some, more: {one | other for one in some for other in more}, options, {0})


def _as_states(sets: Sequence[int], names: Sequence[str]) -> TransitionSystem:
    """A map with no edges and a nameless state for each set, which is all that an alphabet needs."""
    labels = {name: np.flatnonzero([held >> bit & 1 for held in sets]) for bit, name in enumerate(names)}
    none = np.zeros(0, dtype=np.int32)
    return TransitionSystem(NamedPlaces(()), np.arange(len(sets)), none, none, np.zeros(0), labels)
