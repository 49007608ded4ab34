"""The `clauses:` section: named parts of a mission, each in LTL or as a pattern."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from planner.errors import InputError
from planner.logic import patterns
from planner.logic.formula import Formula, Op, joined, named
from planner.logic.parser import parse
from planner.logic.scanner import Vocabulary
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
_Places = Annotated[Names, Field(min_length=1)]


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

    def each(entries: Sequence[str]) -> list[Formula]:
        return [formula for entry in entries for formula in _places(entry, vocabulary, members)]

    def some(entries: Sequence[str]) -> Formula:
        return joined(Op.OR, each([_ranged_label(entry, vocabulary) or entry for entry in entries]))

    if clause.ltl is not None:
        return clause.ltl
    if clause.avoid and clause.until and clause.after:
        return str(patterns.respond(some(clause.after), some(clause.until), barred=some(clause.avoid)))
    if clause.avoid and clause.until:
        return str(patterns.not_until(some(clause.avoid), some(clause.until)))
    if clause.after and clause.visit:
        return str(joined(Op.AND, (patterns.respond(some(clause.after), place) for place in each(clause.visit))))
    if clause.avoid:
        return str(patterns.avoid(some(clause.avoid)))
    if clause.alternate:
        return str(patterns.alternate(*map(some, clause.alternate)))
    if clause.patrol_in_order:
        return str(patterns.patrol_in_order(each(clause.patrol_in_order), some(clause.patrol_in_order)))
    listing = ((clause.patrol, patterns.patrol), (clause.visit, patterns.visit), (clause.sequence, patterns.sequence))
    return next(str(pattern(each(entries))) for entries, pattern in listing if entries)


def _ranged_label(entry: str, vocabulary: Vocabulary) -> str:
    """The label in `each <label>`, or nothing."""
    word, _, label = entry.partition(" ")
    return label.strip() if word.lower() in ("each", "every") and not vocabulary.knows(entry) else ""


def _places(entry: str, vocabulary: Vocabulary, members: Callable[[str], Sequence[str]]) -> list[Formula]:
    if vocabulary.knows(entry):
        return [named(entry)]
    if label := _ranged_label(entry, vocabulary):
        if not (places := members(label)):
            raise InputError(f"no place has the label {label!r}")
        return [named(place) for place in places]
    formula = parse(entry, vocabulary)
    if not formula.is_boolean:
        raise InputError(f"expected a place, a label or a Boolean formula, got {entry!r}; LTL goes under `ltl`")
    return [formula]
