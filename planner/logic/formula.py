"""LTL formulas as immutable trees."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property


class Op(StrEnum):
    """Each value is the spelling that both Spot and our parser read."""

    NAME = "name"
    TRUE = "true"
    FALSE = "false"
    NOT = "!"
    AND = "&"
    OR = "|"
    XOR = "xor"
    IMPLIES = "->"
    IFF = "<->"
    NEXT = "X"
    EVENTUALLY = "F"
    ALWAYS = "G"
    UNTIL = "U"
    WEAK_UNTIL = "W"
    RELEASE = "R"
    STRONG_RELEASE = "M"


TEMPORAL = frozenset({Op.NEXT, Op.EVENTUALLY, Op.ALWAYS, Op.UNTIL, Op.WEAK_UNTIL, Op.RELEASE, Op.STRONG_RELEASE})
_RESERVED = re.compile(r"[GFX]+|[URWMV]|(?i:true|false|not|and|or|xor|iff|implies|next|always|eventually|never|until)")


@dataclass(frozen=True)
class Formula:
    op: Op
    args: tuple["Formula", ...] = ()
    name: str = ""

    @cached_property
    def is_boolean(self) -> bool:
        return self.op not in TEMPORAL and all(arg.is_boolean for arg in self.args)

    def walk(self) -> Iterator["Formula"]:
        stack = [self]
        while stack:
            formula = stack.pop()
            yield formula
            stack.extend(reversed(formula.args))

    def names(self) -> list[str]:
        return list(dict.fromkeys(formula.name for formula in self.walk() if formula.op is Op.NAME))

    def __str__(self) -> str:
        """With brackets round every binary operand, so that no reader needs a table of precedence."""
        if not self.args:
            return quoted(self.name) if self.op is Op.NAME else self.op.value
        operands = [f"({arg})" if len(arg.args) > 1 else str(arg) for arg in self.args]
        if len(operands) > 1:
            return f" {self.op.value} ".join(operands)
        tight = self.op is Op.NOT or len(self.args[0].args) > 1 or self.args[0].op in TEMPORAL
        return f"{self.op.value}{'' if tight else ' '}{operands[0]}"


TRUE = Formula(Op.TRUE)
FALSE = Formula(Op.FALSE)


def quoted(name: str) -> str:
    """The name as it must be written in a formula."""
    if re.fullmatch(r"\w+([-.,]\w+)*", name) and not _RESERVED.fullmatch(name):
        return name
    return '"' + re.sub(r'["\\]', r"\\\g<0>", name) + '"'


def named(name: str) -> Formula:
    return Formula(Op.NAME, name=name)


def apply(op: Op, *args: Formula) -> Formula:
    return Formula(op, args)


def joined(op: Op, operands: Iterable[Formula]) -> Formula:
    """A flat conjunction or disjunction of any number of operands."""
    flat = tuple(part for operand in operands for part in (operand.args if operand.op is op else (operand,)))
    if not flat:
        return TRUE if op is Op.AND else FALSE
    return flat[0] if len(flat) == 1 else Formula(op, flat)


def recurring(formula: Formula) -> Formula:
    return apply(Op.ALWAYS, apply(Op.EVENTUALLY, formula))
