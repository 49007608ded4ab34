"""Read a formula in Spot's, SPIN's or ltl2ba's spelling, in Unicode, or in words. Precedence is Spot's."""

from planner import limits
from planner.errors import InputError
from planner.logic.formula import Formula, Op, apply, joined
from planner.logic.scanner import Scanner, Vocabulary

_BINDING = {Op.IMPLIES: 1, Op.IFF: 1, Op.OR: 2, Op.XOR: 3, Op.AND: 4}
_TEMPORAL_BINDING = 5
_UNARY_BINDING = 6


def parse(text: str, vocabulary: Vocabulary) -> Formula:
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {limits.FORMULA_CHARACTERS:,}")
    scanner = Scanner(text, vocabulary)
    formula = _expression(scanner, 1, 0)
    if not scanner.done:
        scanner.fail("expected an operator such as & | -> U, or the end (a name with spaces needs quotes)")
    return formula


def _expression(scanner: Scanner, least: int, depth: int) -> Formula:
    """The longest formula here whose operators bind at least as tightly as `least`."""
    if depth > limits.NESTING:
        scanner.fail(f"the formula is nested deeper than the limit of {limits.NESTING}")
    left = _operand(scanner, depth)
    while (op := scanner.peek_binary()) and (binding := _BINDING.get(op, _TEMPORAL_BINDING)) >= least:
        if op in (Op.AND, Op.OR):
            operands = [left]
            while scanner.peek_binary() is op:
                scanner.skip_binary()
                operands.append(_expression(scanner, binding + 1, depth + 1))
            left = joined(op, operands)
        else:
            scanner.skip_binary()
            left = apply(op, left, _expression(scanner, binding, depth + 1))
    return left


def _operand(scanner: Scanner, depth: int) -> Formula:
    if scanner.take("("):
        inner = _expression(scanner, 1, depth + 1)
        if not scanner.take(")"):
            scanner.fail("expected an operator or a closing bracket")
        return inner
    if op := scanner.take_unary():
        return apply(op, _expression(scanner, _UNARY_BINDING, depth + 1))
    return scanner.take_atom()
