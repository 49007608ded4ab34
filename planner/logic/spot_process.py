"""The only module that imports Spot. Run as a program, it translates one formula where it can be killed."""

import json
import math
import re
import signal
import sys
from types import ModuleType
from typing import TypedDict

from planner import limits
from planner.errors import InputError

_CHILD_MEMORY = 4 * 2**30
_REDUCED_PROPOSITIONS = 12


class Translation(TypedDict):
    states: int
    initial: int
    sets: int
    edges: list[tuple[int, int, str, int]]  # source, target, guard as a sum of products, a bit per acceptance set


def load_spot() -> ModuleType:
    try:
        import spot
    except ImportError:
        spot = None
    if spot is None or not hasattr(spot, "translate"):
        raise InputError(
            "planning needs Spot, the LTL library, and it is not installed. On x86-64 Linux: `pip install spottl`. "
            "Elsewhere: `conda install -c conda-forge spot`. (The PyPI package named `spot` is unrelated.)"
        )
    module: ModuleType = spot
    return module


def translate(text: str, buchi: bool) -> Translation:
    """A generalized Büchi automaton with marks on edges; or, if `buchi`, a plain one with marks on states."""
    spot = load_spot()
    # Spot's reductions take time exponential in the propositions: seconds for 16 ordered visits, against a millisecond.
    reduced = len(set(re.findall(r"p\d+", text))) <= _REDUCED_PROPOSITIONS
    kind = ("Buchi", "state-based") if buchi else ("GeneralizedBuchi",)
    effort = ("small" if buchi else "deterministic", "medium") if reduced else ("any", "low")
    automaton = spot.translate(text, *kind, *effort)
    if automaton.num_states() > limits.AUTOMATON_STATES:
        return Translation(states=automaton.num_states(), initial=0, sets=0, edges=[])
    names = automaton.get_dict()
    edges = [
        (edge.src, edge.dst, spot.bdd_format_formula(names, edge.cond), sum(1 << mark for mark in edge.acc.sets()))
        for edge in automaton.edges()
    ]
    return Translation(
        states=automaton.num_states(), initial=automaton.get_init_state_number(), sets=automaton.num_sets(), edges=edges
    )


def _serve() -> None:
    if sys.platform != "win32":
        signal.alarm(math.ceil(limits.TRANSLATION_SECONDS) + 5)  # so that an orphan ends too
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_DATA)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (_CHILD_MEMORY, _CHILD_MEMORY))
    json.dump(translate(*json.load(sys.stdin)), sys.stdout)


if __name__ == "__main__":
    _serve()
