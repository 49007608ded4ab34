"""Cut a formula's text into operators and the map's own names.

Spot reads `GF Gather` as `G F G ather`, so names are matched against the map first and Spot never sees them.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NoReturn, Protocol

from planner.errors import InputError, suggestion
from planner.logic.formula import FALSE, TRUE, Formula, Op, named


class Vocabulary(Protocol):
    """The propositions that a formula may use."""

    def knows(self, name: str) -> bool: ...

    def propositions(self) -> Iterable[str]: ...


def _spellings(table: Mapping[Op, str]) -> dict[str, Op]:
    return {spelling: op for op, spellings in table.items() for spelling in spellings.split()}


def _pattern(spellings: Iterable[str]) -> re.Pattern[str]:
    """Longest first. Words match in any case and letters in their own, and neither as the start of a longer word."""
    options = [
        re.escape(text) if not text[0].isalpha() else rf"{text}\b" if len(text) == 1 else rf"(?i:{text})\b"
        for text in sorted(spellings, key=len, reverse=True)
    ]
    return re.compile("|".join(options).replace("_", r"[\s_]+"))


_UNARY = _spellings(
    {
        Op.NOT: "! ~ ¬ not",
        Op.NEXT: "X ○ ◯ next",
        Op.EVENTUALLY: "F <> ◇ ⋄ ◊ ♢ eventually finally",
        Op.ALWAYS: "G [] □ ◻ ⬜ ☐ always globally",
    }
)
_BINARY = _spellings(
    {
        Op.AND: "& && /\\ * ∧ ∩ and",
        Op.OR: "| || \\/ + ∨ ∪ or",
        Op.XOR: "^ ⊕ xor",
        Op.IMPLIES: "-> --> => → ⇒ ⟶ ⟹ implies",
        Op.IFF: "<-> <--> <=> ↔ ⇔ iff equivalent",
        Op.UNTIL: "U until",
        Op.WEAK_UNTIL: "W weak_until weakuntil unless",
        Op.RELEASE: "R V release releases",
        Op.STRONG_RELEASE: "M",
    }
)
_UNARY_PATTERN, _BINARY_PATTERN = _pattern(_UNARY), _pattern(_BINARY)
_HINTS = {"never": "; write `always not`"} | dict.fromkeys(
    ("each", "every"), "; ranging over a label needs a pattern, such as {patrol: each room}"
)
_CONSTANTS = {"true": TRUE, "⊤": TRUE, "false": FALSE, "⊥": FALSE}
_QUOTED = re.compile(r""""((?:[^"\\]|\\.)*)"|'([^']*)'|[“„”«]([^“”»]*)[“”»]|[‘‚’]([^‘’]*)[‘’]""")
_WORD = re.compile(r"\w+(?:[-.,]\w+)*|[⊤⊥]")
_RUN = re.compile(r"[^\s()]{1,200}")
_INSIDE_WORD = re.compile(r"(?<=\w)[-.,]?\w")
_GLUED = re.compile(r"[GFX]*")
_SPACE = re.compile(r"\s*")


class Scanner:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self._text, self._vocabulary = text, vocabulary
        self.position = self._after_space(0)

    @property
    def done(self) -> bool:
        return self.position == len(self._text)

    def take(self, symbol: str) -> bool:
        found = self._text.startswith(symbol, self.position)
        if found:
            self._skip_to(self.position + len(symbol))
        return found

    def peek_binary(self) -> Op | None:
        match = _BINARY_PATTERN.match(self._text, self.position)
        return None if match is None else _lookup(_BINARY, match[0])

    def skip_binary(self) -> None:
        self._skip_to(self._end(_BINARY_PATTERN, self.position))

    def take_unary(self) -> Op | None:
        """The prefix operator here, unless a longer name of the map starts here too."""
        start = self.position
        name_end, end = self._name_end(start), self._end(_UNARY_PATTERN, start)
        if name_end > end or (name_end == end > start and not self._operand_follows(end)):
            return None
        if end == start and self._is_glued_operator(start):
            end += 1
        if end == start:
            return None
        self._skip_to(end)
        return _lookup(_UNARY, self._text[start:end])

    def take_atom(self) -> Formula:
        start = self.position
        if (end := self._name_end(start)) > start:
            self._skip_to(end)
            return named(self._text[start:end])
        if match := _QUOTED.match(self._text, start):
            name = re.sub(r"\\(.)", r"\1", match[1]) if match[1] is not None else match[match.lastindex or 0]
            if not self._vocabulary.knows(name):
                self._fail_unknown(name)
            self._skip_to(match.end())
            return named(name)
        word = self._text[start : self._end(_WORD, start)]
        if not word:
            self.fail("expected a name, an opening bracket, or one of ! G F X")
        constant = _CONSTANTS.get(word.lower())
        # Spot writes 1 and 0 for true and false, but on a map of numbered places they would be slips.
        if word in ("0", "1") and not any(self._vocabulary.knows(digit) for digit in "0123456789"):
            constant = TRUE if word == "1" else FALSE
        if constant is None:
            self._fail_unknown(word)
        self._skip_to(start + len(word))
        return constant

    def fail(self, problem: str) -> NoReturn:
        """Raise with the text round this position, and a caret under it."""
        first = max(self.position - 50, 0)
        shown = re.sub(r"\s", " ", self._text[first : self.position + 30])
        raise InputError(f"{problem}\n    {shown}\n    {' ' * (self.position - first)}^")

    def _fail_unknown(self, word: str) -> NoReturn:
        near = _HINTS.get(word.lower()) or suggestion(word, self._vocabulary.propositions())
        if word in getattr(self._vocabulary, "roads", ()):
            near = "; it is a road, which the scenario's own key `avoid` rules out"
        self.fail(f"no place or label is called {word!r}{near}")

    def _name_end(self, start: int) -> int:
        """The end of the longest whole name that begins at `start`, or `start` if none does."""
        for end in range(self._end(_RUN, start), start, -1):
            if not _INSIDE_WORD.match(self._text, end) and self._vocabulary.knows(self._text[start:end]):
                return end
        return start

    def _is_glued_operator(self, start: int) -> bool:
        """Whether the word here is operators, then perhaps a name, as `GF` and `GFP1` are."""
        end = min(self._end(_GLUED, start), start + 200)
        if end == start:
            return False
        return not _INSIDE_WORD.match(self._text, end) or any(
            self._name_end(rest) > rest for rest in range(start + 1, end + 1)
        )

    def _operand_follows(self, end: int) -> bool:
        following = self._after_space(end)
        if self._name_end(following) > following:
            return True
        return self._text[following : following + 1] not in ("", ")") and not _BINARY_PATTERN.match(
            self._text, following
        )

    def _end(self, pattern: re.Pattern[str], start: int) -> int:
        match = pattern.match(self._text, start)
        return match.end() if match else start

    def _after_space(self, position: int) -> int:
        return self._end(_SPACE, position)

    def _skip_to(self, position: int) -> None:
        self.position = self._after_space(position)


def _lookup(table: Mapping[str, Op], text: str) -> Op:
    return table.get(text) or table[re.sub(r"[\s_]+", "_", text.lower())]
