"""Hand a formula to Spot in a form that it can cope with, and within a time limit."""

import json
import os
import subprocess
import sys
from functools import lru_cache
from pathlib import Path

from planner import limits
from planner.errors import InputError
from planner.logic import spot_process
from planner.logic.formula import TEMPORAL, Formula, Op, joined, named
from planner.logic.spot_process import Translation

# Spot cannot be interrupted, so only a formula this small is translated in our own process.
_SAFE_TEMPORAL_OPERATORS = 5
_SAFE_NODES = 40


class TooLargeError(InputError):
    """An automaton or a product past its limit."""


def translated(formula: Formula, *, buchi: bool = False) -> tuple[Translation, list[Formula]]:
    """The automaton over propositions p0, p1, ..., and the Boolean formula that each stands for."""
    atoms: dict[Formula, int] = {}
    return _within_limits(_abstracted(formula, atoms), buchi, formula), list(atoms)


def is_satisfiable(formula: Formula) -> bool:
    """Whether any word at all satisfies the formula, with its propositions free of one another."""
    numbers = {name: number for number, name in enumerate(formula.names())}

    def renamed(part: Formula) -> Formula:
        if part.op is Op.NAME:
            return named(f"p{numbers[part.name]}")
        return Formula(part.op, tuple(map(renamed, part.args)))

    # Spot keeps only the states from which some word is accepted.
    return any(guard != "0" for _, _, guard, _ in _within_limits(renamed(formula), False, formula)["edges"])


def _abstracted(formula: Formula, atoms: dict[Formula, int]) -> Formula:
    """The formula with each largest Boolean part replaced by one proposition, equal parts by the same."""
    if formula.op is not Op.NOT and formula.is_boolean:
        return named(f"p{atoms.setdefault(formula, len(atoms))}")
    args = formula.args
    if formula.op in (Op.AND, Op.OR) and (plain := [arg for arg in args if arg.is_boolean]):
        args = (joined(formula.op, plain), *(arg for arg in args if not arg.is_boolean))
    return Formula(formula.op, tuple(_abstracted(arg, atoms) for arg in args))


def _within_limits(shape: Formula, buchi: bool, original: Formula) -> Translation:
    ops = [part.op for part in shape.walk()]
    safe = len(ops) <= _SAFE_NODES and sum(op in TEMPORAL for op in ops) <= _SAFE_TEMPORAL_OPERATORS
    result = _translation(str(shape), buchi, safe)
    if result is None or result["states"] > limits.AUTOMATON_STATES:
        text = str(original)
        raise TooLargeError(
            f"the automaton for `{text if len(text) < 120 else text[:117] + '...'}` is past the limit of "
            f"{limits.AUTOMATON_STATES:,} states or {limits.TRANSLATION_SECONDS:g} s of translation; "
            + ("the default method does not need it whole" if buchi else "write it as smaller clauses joined by &")
        )
    return result


@lru_cache(maxsize=256)
def _translation(text: str, buchi: bool, safe: bool) -> Translation | None:
    if safe:
        return spot_process.translate(text, buchi)
    spot_process.load_spot()
    root = str(Path(__file__).resolve().parents[2])
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", spot_process.__name__],
            input=json.dumps([text, buchi]),
            capture_output=True,
            text=True,
            timeout=limits.TRANSLATION_SECONDS,
            check=False,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))},
        )
    except subprocess.TimeoutExpired:
        return None
    result: Translation | None = json.loads(child.stdout) if child.returncode == 0 else None
    return result
