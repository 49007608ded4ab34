"""A mission: named clauses that must all hold, and the places whose visits end a gap."""

from collections.abc import Iterator
from dataclasses import dataclass

from planner.errors import InputError
from planner.logic.formula import Formula, Op, apply, joined, recurring
from planner.logic.parser import parse
from planner.logic.scanner import Vocabulary


@dataclass(frozen=True)
class MissionText:
    """A mission as written. A clause named "" is cut at its top-level `&`, and each piece is named by its text."""

    clauses: tuple[tuple[str, str], ...]  # name, LTL
    optimize: str


@dataclass(frozen=True)
class Clause:
    name: str
    formula: Formula


@dataclass(frozen=True)
class Mission:
    text: MissionText
    clauses: tuple[Clause, ...]  # `GF optimize` among them
    optimize: Formula

    @property
    def formula(self) -> Formula:
        return joined(Op.AND, (clause.formula for clause in self.clauses))


class MissionError(InputError):
    """A mission that cannot be read. `clause` is the name of the one at fault, or None for `optimize`."""

    def __init__(self, problem: str, clause: str | None = None) -> None:
        super().__init__(problem)
        self.clause = clause


def mission_from_text(text: MissionText, vocabulary: Vocabulary) -> Mission:
    clauses = []
    for name, source in text.clauses:
        formula = _parsed(source, vocabulary, name)
        pieces = formula.args if formula.op is Op.AND and not name else (formula,)
        clauses += [Clause(name or str(piece), piece) for piece in pieces]
    optimize = _parsed(text.optimize, vocabulary, None)
    if not optimize.is_boolean:
        raise MissionError(f"expected a Boolean formula, with no G, F, X or U; got {optimize}")
    again = recurring(optimize)
    if all(clause.formula != again for clause in clauses):
        clauses.append(Clause(str(again), again))
    return Mission(text, tuple(clauses), optimize)


def _parsed(source: str, vocabulary: Vocabulary, clause: str | None) -> Formula:
    try:
        return parse(source, vocabulary)
    except InputError as error:
        raise MissionError(str(error), clause) from None


def conjuncts(formula: Formula) -> Iterator[Formula]:
    """The smallest formulas whose conjunction this is, looking through `G` and `!F` too."""
    match formula:
        case Formula(Op.AND, args) if not formula.is_boolean:
            for arg in args:
                yield from conjuncts(arg)
        case Formula(Op.NOT, (Formula(Op.EVENTUALLY, (inner,)),)):
            yield apply(Op.ALWAYS, apply(Op.NOT, inner))
        case Formula(Op.ALWAYS, (inner,)):
            yield from (part if part.op is Op.ALWAYS else apply(Op.ALWAYS, part) for part in conjuncts(inner))
        case _:
            yield formula
