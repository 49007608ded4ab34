"""The `clauses:` section: named parts of a mission, each in LTL or as a pattern."""

from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from planner.errors import InputError
from planner.logic import patterns
from planner.logic.alphabet import Alphabet
from planner.logic.formula import Formula, Op, joined, named
from planner.logic.parser import parse
from planner.logic.scanner import Vocabulary
from planner.maps.graph import name_of_node
from planner.maps.system import TransitionSystem
from scenarios.format.fields import Name, Names, Section

_FORMS = (
    {"ltl"},
    {"patrol"},
    {"patrol_in_order"},
    {"visit"},
    {"sequence"},
    {"avoid"},
    {"alternate"},
    {"after", "visit"},
    {"avoid", "until"},
    {"after", "avoid", "until"},
)


def _with_nodes_named(value: Any) -> Any:
    """From Python, a tuple of numbers is a node of a NetworkX grid."""
    if isinstance(value, tuple) and value and all(isinstance(part, int) for part in value):
        return name_of_node(value)
    return list(map(_with_nodes_named, value)) if isinstance(value, list) else value


_Places = Annotated[Names, Field(min_length=1), BeforeValidator(_with_nodes_named)]


class ClauseSection(Section):
    """One pattern. A place is a name, a label (any place that has it), `each <label>`, or a Boolean formula."""

    ltl: Name | None = None
    patrol: _Places | None = Field(None, description="Keep visiting each of these, in any order.")
    patrol_in_order: _Places | None = Field(None, description="Keep visiting these, in this order.")
    visit: _Places | None = Field(None, description="Visit each at least once; with `after`, every time.")
    sequence: _Places | None = Field(None, description="Visit these once, one after the other.")
    avoid: _Places | None = Field(None, description="Never visit these; with `until`, not before then.")
    alternate: Annotated[list[_Places], Field(min_length=2, max_length=2)] | None = Field(
        None, description="Visit the first and the second by turns."
    )
    after: _Places | None = Field(None, description="Apply `visit`, or `avoid` and `until`, after each of these.")
    until: _Places | None = Field(None, description="What ends `avoid`. It must come.")

    @model_validator(mode="after")
    def _one_pattern(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if given not in _FORMS:
            forms = "; ".join(" + ".join(sorted(form)) for form in _FORMS)
            raise ValueError(f"expected one of these patterns: {forms}. Got {' + '.join(sorted(given)) or 'nothing'}")
        return self


def _as_clause(value: Any) -> Any:
    return {"ltl": value} if isinstance(value, str) else value


Clause = Annotated[ClauseSection, BeforeValidator(_as_clause, json_schema_input_type=ClauseSection | str)]


def clause_text(clause: ClauseSection, vocabulary: Vocabulary, members: Callable[[str], Sequence[str]]) -> str:
    """The clause in LTL. `members` gives the places that have a label."""
    return clause.ltl if clause.ltl is not None else str(joined(Op.AND, _Pattern(vocabulary, members).parts(clause)))


class _Pattern:
    def __init__(self, vocabulary: Vocabulary, members: Callable[[str], Sequence[str]]) -> None:
        self._vocabulary, self._members = vocabulary, members

    def parts(self, clause: ClauseSection) -> Iterator[Formula]:
        each, some = self._each, self._some
        if clause.avoid and clause.until:
            for awaited in self._awaited(clause.until):
                if clause.after:
                    yield patterns.respond(some(clause.after), awaited, barred=some(clause.avoid))
                else:
                    yield patterns.not_until(some(clause.avoid), awaited)
        elif clause.after and clause.visit:
            yield from (patterns.respond(some(clause.after), place) for place in each(clause.visit))
        elif clause.avoid:
            yield patterns.avoid(some(clause.avoid))
        elif clause.alternate:
            yield patterns.alternate(*map(some, clause.alternate))
            if ranged := [entry for side in clause.alternate for entry in side if self._label(entry)]:
                yield patterns.patrol(each(ranged))
        elif clause.patrol_in_order:
            yield patterns.patrol_in_order(self._ordered(clause.patrol_in_order), some(clause.patrol_in_order))
        elif clause.sequence:
            yield patterns.sequence(self._ordered(clause.sequence))
        else:
            yield patterns.patrol(each(clause.patrol)) if clause.patrol else patterns.visit(each(clause.visit or ()))

    def _each(self, entries: Sequence[str]) -> list[Formula]:
        return [formula for entry in entries for formula in self._places(entry)]

    def _some(self, entries: Sequence[str]) -> Formula:
        return joined(Op.OR, self._each([self._label(entry) or entry for entry in entries]))

    def _awaited(self, entries: Sequence[str]) -> list[Formula]:
        if not any(map(self._label, entries)):
            return [self._some(entries)]
        if len(entries) > 1:
            raise InputError("under `until` a list means any one of them, so `each` must stand alone")
        return self._each(entries)

    def _ordered(self, entries: Sequence[str]) -> list[Formula]:
        if len(entries) == 1 and not self._label(entries[0]):
            raise InputError(f"one place has no order; list several, or write `each {entries[0]}` if that is a label")
        return self._each(entries)

    def _label(self, entry: str) -> str:
        """The label in `each <label>`, or nothing."""
        word, _, label = entry.partition(" ")
        return label.strip() if word.lower() in ("each", "every") and not self._vocabulary.knows(entry) else ""

    def _places(self, entry: str) -> list[Formula]:
        if self._vocabulary.knows(entry):
            return [named(entry)]
        if label := self._label(entry):
            if not (places := self._members(label)):
                raise InputError(f"no place has the label {label!r}")
            return [named(place) for place in places]
        if entry.isdecimal():  # or 0 and 1 would be read as false and true
            raise InputError(f'no place is called {entry!r}; inside brackets a cell needs its quotes, as in ["3,4"]')
        formula = parse(entry, self._vocabulary)
        if not formula.is_boolean:
            raise InputError(f"expected a place, a label or a Boolean formula, got {entry!r}; LTL goes under `ltl`")
        if isinstance(system := self._vocabulary, TransitionSystem):
            alphabet = Alphabet(system, formula.names())
            if not len(alphabet.states(alphabet.letters(formula))):
                raise InputError(f"no place has `{formula}`; several places are written as a list, such as [a, b]")
        return [formula]
