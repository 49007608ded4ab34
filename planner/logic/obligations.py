"""A mission cut into its smallest parts, each in the cheapest form that says the same on one map.

Spot cannot know that a vehicle is in one place at a time, so it sees only the parts that need an automaton, one by one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from planner.logic.alphabet import Alphabet
from planner.logic.automaton import Automaton
from planner.logic.formula import Formula, Op, apply, joined
from planner.logic.mission import Mission, conjuncts
from planner.maps.system import TransitionSystem


@dataclass(frozen=True, eq=False)
class Part:
    clause: int  # index in the mission
    formula: Formula


@dataclass(frozen=True, eq=False)
class Recurrence(Part):
    """`GF b`: keep visiting these letters."""

    letters: int


@dataclass(frozen=True, eq=False)
class Invariant(Part):
    """`G b`: visit only these letters."""

    letters: int


@dataclass(frozen=True, eq=False)
class Rule(Part):
    """Any other formula, with the states that its automaton may be in before the next letter."""

    automaton: Automaton
    states: frozenset[int]


@dataclass(frozen=True, eq=False)
class Obligations:
    """What a mission demands from here on."""

    mission: Mission
    alphabet: Alphabet
    optimize: int  # letters
    parts: Sequence[Part]

    @property
    def allowed(self) -> int:
        """The letters that no invariant rules out."""
        letters = self.alphabet.everything
        for part in self.parts:
            if isinstance(part, Invariant):
                letters &= part.letters
        return letters

    @property
    def recurrences(self) -> list[int]:
        return list(dict.fromkeys(part.letters for part in self.parts if isinstance(part, Recurrence)))

    @property
    def rules(self) -> list[Rule]:
        """The rules that the recurrences do not already imply, as `GF q` implies `F q` and `G(p -> F q)`."""
        recurrences = self.recurrences

        def implied(formula: Formula) -> bool:
            if formula.op is Op.EVENTUALLY and formula.args[0].is_boolean:
                awaited = self.alphabet.letters(formula.args[0])
                return any(letters & ~awaited == 0 for letters in recurrences)
            if formula.op in (Op.ALWAYS, Op.NEXT, Op.EVENTUALLY, Op.IMPLIES):
                return implied(formula.args[-1])
            return formula.op is Op.OR and any(map(implied, formula.args))

        rules = [part for part in self.parts if isinstance(part, Rule) and not implied(part.formula)]
        return _with_persistences_merged(rules, self.alphabet)


def _with_persistences_merged(rules: list[Rule], alphabet: Alphabet) -> list[Rule]:
    """`FG a & FG b` as `FG(a & b)`. Apart, each guesses its own moment and doubles the product.

    What has been visited so far has no bearing on such a formula, so the merged rule can start afresh.
    """
    kept: dict[Rule, Formula] = {}
    for rule in rules:
        match rule.formula:
            case Formula(Op.EVENTUALLY, (Formula(Op.ALWAYS, (inner,)),)) if inner.is_boolean:
                kept[rule] = inner
    if len(kept) < 2:
        return rules
    merged = apply(Op.EVENTUALLY, apply(Op.ALWAYS, joined(Op.AND, kept.values())))
    return [*(rule for rule in rules if rule not in kept), _rule(next(iter(kept)).clause, merged, alphabet)]


def obligations_of(mission: Mission, system: TransitionSystem) -> Obligations:
    alphabet = Alphabet(system, mission.formula.names())
    parts = [
        _part(index, formula, alphabet)
        for index, clause in enumerate(mission.clauses)
        for formula in conjuncts(clause.formula)
    ]
    return Obligations(mission, alphabet, alphabet.letters(mission.optimize), parts)


def _part(clause: int, formula: Formula, alphabet: Alphabet) -> Part:
    match formula:
        case Formula(Op.ALWAYS, (Formula(Op.EVENTUALLY, (inner,)),)) if inner.is_boolean:
            return Recurrence(clause, formula, alphabet.letters(inner))
        case Formula(Op.ALWAYS, (inner,)) if inner.is_boolean:
            return Invariant(clause, formula, alphabet.letters(inner))
    return _rule(clause, formula, alphabet)


def _rule(clause: int, formula: Formula, alphabet: Alphabet) -> Rule:
    automaton = Automaton(formula, alphabet)
    return Rule(clause, formula, automaton, frozenset({automaton.initial}))
