"""Common kinds of clause, for missions written without LTL. Each argument is a Boolean formula."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from planner import limits
from planner.errors import InputError
from planner.logic.formula import Formula, Op, apply, joined, recurring

LONGEST_SEQUENCE = limits.NESTING // 4  # each visit is nested in the last


def patrol(places: Sequence[Formula]) -> Formula:
    """Keep visiting each, in any order."""
    return joined(Op.AND, map(recurring, places))


def patrol_in_order(places: Sequence[Formula], some: Formula) -> Formula:
    """Keep visiting each; after one, the next comes before any other of them. `some` is their disjunction."""
    if twice := [place for place, count in Counter(places).items() if count > 1]:
        raise InputError(f"{twice[0]} is listed twice; the patrol returns to its first place by itself")
    if len(places) < 3:
        return patrol(places)
    steps = [
        _always_if(here, apply(Op.NEXT, apply(Op.UNTIL, joined(Op.OR, [here, _not(some)]), there)))
        for here, there in pairwise([*places, places[0]])
    ]
    return joined(Op.AND, [patrol(places), *steps])


def visit(places: Sequence[Formula]) -> Formula:
    """Visit each at least once, in any order."""
    return joined(Op.AND, (apply(Op.EVENTUALLY, place) for place in places))


def sequence(places: Sequence[Formula]) -> Formula:
    """Visit the first, later the second, and so on, once."""
    if len(places) > LONGEST_SEQUENCE:
        raise InputError(f"a sequence of {len(places)} places is past the limit of {LONGEST_SEQUENCE}")
    formula = apply(Op.EVENTUALLY, places[-1])
    for place in reversed(places[:-1]):
        formula = apply(Op.EVENTUALLY, apply(Op.AND, place, apply(Op.NEXT, formula)))
    return formula


def avoid(places: Formula) -> Formula:
    return apply(Op.ALWAYS, _not(places))


def alternate(first: Formula, second: Formula) -> Formula:
    """The paper's gather and upload: after either, the other comes before the same again."""
    return joined(
        Op.AND,
        (
            _always_if(one, apply(Op.NEXT, apply(Op.UNTIL, _not(one), other)))
            for one, other in ((first, second), (second, first))
        ),
    )


def respond(trigger: Formula, response: Formula, barred: Formula | None = None) -> Formula:
    """Every visit to `trigger` is followed by one to `response`, with none to `barred` in between."""
    return _always_if(trigger, apply(Op.EVENTUALLY, response) if barred is None else not_until(barred, response))


def not_until(barred: Formula, awaited: Formula) -> Formula:
    """Keep away from `barred` until `awaited`, which must come."""
    return apply(Op.UNTIL, _not(barred), awaited)


def _always_if(condition: Formula, consequence: Formula) -> Formula:
    return apply(Op.ALWAYS, apply(Op.IMPLIES, condition, consequence))


def _not(formula: Formula) -> Formula:
    return apply(Op.NOT, formula)
