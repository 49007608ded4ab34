"""The letters of a map: classes of states that the mission's propositions cannot tell apart.

A set of letters is a Python integer with a bit for each, so a Boolean formula costs a few integer operations.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_, or_, xor

import numpy as np

from planner.arrays import Ints, Mask, entries_of, offsets_of
from planner.logic.formula import Formula, Op
from planner.maps.system import TransitionSystem

BLANK = 0  # the letter on which no proposition holds; it exists even where no state has it


class Alphabet:
    def __init__(self, system: TransitionSystem, names: Iterable[str]) -> None:
        states = {name: system.states_of(name) for name in names}
        self.letter_of, self.size = _refined(system.size, states.values())
        self.everything = (1 << self.size) - 1
        self._letters = {name: self._bits(self.letter_of[members]) for name, members in states.items()}
        marked = np.flatnonzero(self.letter_of)
        self._marked = marked[np.argsort(self.letter_of[marked], kind="stable")]
        self._offsets = offsets_of(self.letter_of[self._marked], self.size)

    def letters(self, formula: Formula) -> int:
        """The letters on which a Boolean formula holds."""
        if formula.op is Op.NAME:
            return self._letters[formula.name]
        args = [self.letters(arg) for arg in formula.args]
        match formula.op:
            case Op.AND | Op.TRUE:
                return reduce(and_, args, self.everything)
            case Op.OR | Op.FALSE:
                return reduce(or_, args, 0)
            case Op.XOR:
                return args[0] ^ args[1]
            case Op.IMPLIES:
                return (self.everything ^ args[0]) | args[1]
            case _:  # NOT and IFF
                return reduce(xor, args, self.everything)

    def mask(self, letters: int) -> Mask:
        packed = np.frombuffer(letters.to_bytes(self.size // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little").astype(np.bool_)

    def states(self, letters: int) -> Ints:
        if letters >> BLANK & 1:
            return np.flatnonzero(self.mask(letters)[self.letter_of])
        return self._marked[entries_of(self._offsets, np.flatnonzero(self.mask(letters)))[1]]

    def classes(self, tests: Sequence[int]) -> tuple[Ints, list[int]]:
        """Group the letters that these sets cannot tell apart: each letter's class, and a letter of each class."""
        class_of, _ = _refined(self.size, (np.flatnonzero(self.mask(letters)) for letters in set(tests)))
        _, examples, dense = np.unique(class_of, return_index=True, return_inverse=True)
        order = np.argsort(examples)
        return np.argsort(order)[dense], examples[order].tolist()

    def _bits(self, letters: Ints) -> int:
        return sum(1 << letter for letter in set(letters.tolist()))


def _refined(size: int, subsets: Iterable[Ints]) -> tuple[Ints, int]:
    """Number the classes of items that lie in the same subsets, with 0 for those in none; and count the numbers."""
    class_of, count = np.zeros(size, dtype=np.int32), 1
    for members in subsets:
        split, within = np.unique(class_of[members], return_inverse=True)
        class_of[members] = count + within
        count += len(split)
    marked = np.flatnonzero(class_of)
    used, dense = np.unique(class_of[marked], return_inverse=True)
    class_of[marked] = dense + 1
    return class_of, len(used) + 1
