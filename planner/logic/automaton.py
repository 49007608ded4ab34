"""A generalized Büchi automaton that reads the letters of one map."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property, reduce
from operator import and_, or_
from typing import NamedTuple

from planner.logic.alphabet import BLANK, Alphabet
from planner.logic.formula import Formula
from planner.logic.translation import translated


class Transition(NamedTuple):
    letters: int
    target: int
    marks: int  # a bit per acceptance set


class Automaton:
    def __init__(self, formula: Formula, alphabet: Alphabet, *, buchi: bool = False) -> None:
        translation, atoms = translated(formula, buchi=buchi)
        self.initial, self.sets = translation["initial"], translation["sets"]
        self.tests = [alphabet.letters(atom) for atom in atoms]  # every guard is built from these
        self._everything = alphabet.everything
        self.transitions: list[list[Transition]] = [[] for _ in range(translation["states"])]
        letters_of = cache(self._letters_of)
        for source, target, guard, marks in translation["edges"]:
            if letters := letters_of(guard):
                self.transitions[source].append(Transition(letters, target, marks))

    def step(self, state: int, letter: int) -> list[Transition]:
        return [transition for transition in self.transitions[state] if transition.letters >> letter & 1]

    def after(self, states: Iterable[int], letter: int) -> frozenset[int]:
        """Where the automaton can be, and still accept, once it has read a letter."""
        return frozenset(step.target for state in states for step in self.step(state, letter)) & self.live

    @cached_property
    def live(self) -> frozenset[int]:
        """The states from which some word of the map's letters is accepted."""
        return self._accepting_from(self.transitions)

    @cached_property
    def readable(self) -> list[int]:
        """Per state, the letters after which it can still accept."""
        return [reduce(or_, (t.letters for t in steps if t.target in self.live), 0) for steps in self.transitions]

    @cached_property
    def content(self) -> frozenset[int]:
        """The states that are owed nothing: they accept if nothing more is ever visited."""
        return self._accepting_from([self.step(state, BLANK) for state in range(len(self.transitions))])

    @cached_property
    def fulfilled(self) -> frozenset[int]:
        """The states that accept whatever follows, by a loop on every letter."""
        full = (1 << self.sets) - 1
        return frozenset(
            state for state, steps in enumerate(self.transitions) if Transition(self._everything, state, full) in steps
        )

    def _accepting_from(self, transitions: Sequence[Sequence[Transition]]) -> frozenset[int]:
        """Emerson and Lei's fixed point: keep the states that can reach an edge of each set among those kept."""
        incoming: list[list[tuple[int, int]]] = [[] for _ in transitions]
        for source, steps in enumerate(transitions):
            for step in steps:
                incoming[step.target].append((source, step.marks))
        kept, before = set(range(len(transitions))), -1
        while len(kept) != before:
            before = len(kept)
            for wanted in [1 << mark for mark in range(self.sets)] or [0]:
                reaching = {source for state in kept for source, marks in incoming[state] if marks & wanted == wanted}
                stack = list(reaching)
                while stack:
                    found = {source for source, _ in incoming[stack.pop()]} - reaching
                    reaching |= found
                    stack += found
                kept &= reaching
        return frozenset(kept)

    def _letters_of(self, guard: str) -> int:
        products = (term.strip("() ").split(" & ") for term in guard.split(" | "))
        return reduce(or_, (reduce(and_, map(self._literal, product)) for product in products))

    def _literal(self, text: str) -> int:
        if text in ("0", "1"):
            return self._everything * int(text)
        letters = self.tests[int(text.lstrip("!p"))]
        return self._everything ^ letters if text[0] == "!" else letters
