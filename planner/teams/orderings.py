"""Prove that a mission holds in whatever order the robots arrive between their meetings.

Each part of the mission is negated and translated. What a piece of word does to those automata is an *effect*: which
state can lead to which, through which acceptance sets. The effect of many words is the union of theirs, so one pass
over the lattice of the robots' progress gives that of every ordering of a lap. Laps are ordered independently of one
another, so some run breaks the mission exactly when, after the prefix, laps can lead from a state back to itself
through every acceptance set.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import pairwise

from planner import limits
from planner.logic.alphabet import BLANK
from planner.logic.automaton import Automaton
from planner.logic.formula import Op, apply
from planner.logic.obligations import Obligations, Rule
from planner.teams.beats import Beat

_Path = tuple[int, int, int]  # from a state, to a state, through an acceptance set
_ANY = -1  # in place of an acceptance set: there is such a path at all
_Event = tuple[tuple[int, ...], int]  # the robots that take part, and a letter or an effect
_SILENT = -1  # in place of a letter


class _Effects:
    """Effects are numbered, and each operation on them is done once: a mission has few."""

    def __init__(self, automata: Sequence[Automaton]) -> None:
        firsts = [sum(len(each.transitions) for each in automata[:index]) for index in range(len(automata))]
        self._states = [
            (automaton, first, state)
            for automaton, first in zip(automata, firsts, strict=True)
            for state in sorted(automaton.live)
        ]
        self._initial = {first + automaton.initial for automaton, first in zip(automata, firsts, strict=True)}
        self._sets = {first + state: automaton.sets for automaton, first, state in self._states}
        self._paths: list[frozenset[_Path]] = []
        self._numbers: dict[frozenset[_Path], int] = {}
        self.nothing = self._number((state, state, _ANY) for state in self._sets)
        self.of, self.then, self.either = cache(self._of), cache(self._then), cache(self._either)
        self.repeated, self.accepts = cache(self._repeated), cache(self._accepts)

    def _number(self, paths: Iterable[_Path]) -> int:
        effect = frozenset(paths)
        if self._numbers.setdefault(effect, len(self._paths)) == len(self._paths):
            self._paths.append(effect)
        return self._numbers[effect]

    def _of(self, letter: int) -> int:
        if letter == _SILENT:
            return self.nothing
        return self._number(
            (first + state, first + step.target, mark)
            for automaton, first, state in self._states
            for step in automaton.step(state, letter)
            for mark in range(_ANY, automaton.sets)
            if step.target in automaton.live and (mark == _ANY or step.marks >> mark & 1)
        )

    def _then(self, first: int, second: int) -> int:
        onward: dict[int, list[_Path]] = {}
        for path in self._paths[second]:
            onward.setdefault(path[0], []).append(path)
        return self._number(
            (source, target, mark)
            for source, middle, early in self._paths[first]
            for _, target, late in onward.get(middle, ())
            for mark in (early, late)
        )

    def _either(self, one: int, other: int) -> int:
        return self._number(self._paths[one] | self._paths[other])

    def _repeated(self, effect: int) -> int:
        """Once or more."""
        while (more := self.either(effect, self.then(effect, effect))) != effect:
            effect = more
        return effect

    def _accepts(self, prefix: int, lap: int) -> bool:
        laps = self.repeated(lap)
        loops = self._paths[laps]
        return any(
            source in self._initial and all((state, state, mark) in loops for mark in range(_ANY, self._sets[state]))
            for source, state, _ in self._paths[self.then(prefix, laps)]
        )


class Orderings:
    def __init__(self, obligations: Obligations, robots: int) -> None:
        parts = [*(part for part in obligations.parts if not isinstance(part, Rule)), *obligations.rules]
        self._effects = _Effects([Automaton(apply(Op.NOT, part.formula), obligations.alphabet) for part in parts])
        self._robots = robots
        self._across = cache(self._every_ordering)
        self.gave_up = False  # whether some question was too large to settle

    def all_hold(self, beats: Sequence[Beat], settles: int) -> bool:
        """Whether every ordering is shown to meet the mission. At the tick `settles` the lap begins with a meeting.

        Most arrivals are at places with no label, and they make the lattice large. So some orderings are tried first,
        then more than all of them, both on a lattice without those; only a mission that counts steps needs the whole.
        """
        events = [(beat.robots, _SILENT if beat.letter is None else beat.letter) for beat in beats]
        full = [index for index, beat in enumerate(beats) if len(beat.robots) == self._robots]
        pieces = [(beats[last].tick, events[first + 1 : last + 1]) for first, last in pairwise([-1, *full])]

        def holds(reading: Callable[[list[_Event]], Iterable[_Event]]) -> bool:
            prefix = lap = self._effects.nothing
            for tick, piece in pieces:
                if (effect := self._across(tuple(reading(piece)))) is None:
                    self.gave_up = True
                    return False
                if tick <= settles:
                    prefix = self._effects.then(prefix, effect)
                else:
                    lap = self._effects.then(lap, effect)
            return not self._effects.accepts(prefix, lap)

        return holds(self._some) and (holds(self._more) or holds(self._exactly))

    def _exactly(self, events: list[_Event]) -> Iterator[_Event]:
        return ((robots, self._effects.of(letter)) for robots, letter in events)

    def _some(self, events: list[_Event]) -> Iterator[_Event]:
        """The orderings in which a robot's blank arrivals come all at once, just before its next other event."""
        effects, blanks = self._effects, dict[int, int]()
        for robots, letter in events:
            effect = effects.of(letter)
            if letter == BLANK and len(robots) == 1 < self._robots:
                blanks[robots[0]] = effects.then(blanks.get(robots[0], effects.nothing), effect)
            else:
                before = [blanks.pop(robot) for robot in robots if robot in blanks]
                yield robots, reduce(effects.then, [*before, effect])

    def _more(self, events: list[_Event]) -> Iterator[_Event]:
        """The words with any number of blank arrivals before each other event."""
        effects = self._effects
        kept = [(robots, letter) for robots, letter in events if letter != BLANK or len(robots) > 1]
        if len(kept) == len(events) or self._robots == 1:
            return self._exactly(events)
        blanks = effects.either(effects.nothing, effects.repeated(effects.of(BLANK)))
        return ((robots, effects.then(blanks, effects.of(letter))) for robots, letter in kept)

    def _every_ordering(self, events: tuple[_Event, ...]) -> int | None:
        """The effect of all orderings that keep each robot's own order; None if the lattice is too large.

        A node of the lattice is the set of events that have happened, a bit for each.
        """
        own = [[i for i, (robots, _) in enumerate(events) if robot in robots] for robot in range(self._robots)]
        if math.prod(map(len, own)) > limits.TEAM_ORDERINGS:
            return None
        masks, needs = [sum(1 << index for index in indices) for indices in own], [0] * len(events)
        for indices in own:
            for earlier, later in pairwise(indices):
                needs[later] |= 1 << earlier
        then, either, level = self._effects.then, self._effects.either, {0: self._effects.nothing}
        for _ in events:
            following: dict[int, int] = {}
            for done, effect in level.items():
                for mask in masks:
                    left = mask & ~done
                    index = (left & -left).bit_length() - 1
                    if left and not needs[index] & ~done:
                        node, longer = done | 1 << index, then(effect, events[index][1])
                        following[node] = either(following.get(node, longer), longer)
            level = following
        return level.popitem()[1]
