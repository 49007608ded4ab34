"""Judge a route by LTL's own semantics. It shares no automaton, alphabet or code with the search."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.arrays import Ints, Mask, entries_of, offsets_of
from planner.logic.formula import Formula, Op
from planner.logic.mission import Mission
from planner.maps.system import TransitionSystem
from planner.route import Route


class Lasso:
    """An endless word: `length` positions, the last of which is followed by position `loop`."""

    def __init__(self, length: int, loop: int, positions_of: Callable[[str], Ints]) -> None:
        self._length, self._loop, self._positions_of = length, loop, positions_of

    @classmethod
    def of_states(cls, system: TransitionSystem, states: Sequence[int] | Ints, loop: int) -> "Lasso":
        word = np.asarray(states)
        order = np.argsort(word)
        offsets = offsets_of(word, system.size)
        return cls(len(word), loop, lambda name: order[entries_of(offsets, system.states_of(name))[1]])

    def satisfies(self, formula: Formula) -> bool:
        return bool(self.truth(formula)[0])

    def truth(self, formula: Formula) -> Mask:
        """Whether the formula holds from each position on."""
        if formula.op in (Op.NAME, Op.OR, Op.FALSE):
            holds = np.zeros(self._length, dtype=np.bool_)
            for option in formula.args if formula.op is not Op.NAME else (formula,):
                holds[self._positions_of(option.name) if option.op is Op.NAME else self.truth(option)] = True
            return holds
        if formula.op in (Op.AND, Op.TRUE):
            holds = np.ones(self._length, dtype=np.bool_)
            for arg in formula.args:
                holds &= self.truth(arg)
            return holds
        if len(formula.args) == 1:
            return self._unary(formula.op, self.truth(formula.args[0]))
        return self._binary(formula.op, self.truth(formula.args[0]), self.truth(formula.args[1]))

    def _unary(self, op: Op, a: Mask) -> Mask:
        if op is Op.NEXT:
            return np.append(a[1:], a[self._loop])
        if op is Op.NOT:
            return ~a
        return self._eventually(a) if op is Op.EVENTUALLY else ~self._eventually(~a)

    def _binary(self, op: Op, a: Mask, b: Mask) -> Mask:
        match op:
            case Op.IMPLIES:
                return ~a | b
            case Op.XOR:
                return a ^ b
            case Op.IFF:
                return ~(a ^ b)
            case Op.UNTIL:
                return self._until(a, b)
            case Op.WEAK_UNTIL:
                return self._until(a, b) | ~self._eventually(~a)
            case Op.RELEASE:
                return ~self._until(~a, ~b)
            case _:
                return self._until(b, a & b)

    def _eventually(self, a: Mask) -> Mask:
        holds = np.full(self._length, a[self._loop :].any())
        holds[: self._loop] |= np.logical_or.accumulate(a[: self._loop][::-1])[::-1]
        return holds

    def _until(self, a: Mask, b: Mask) -> Mask:
        """True where the first position on that has `b` or lacks `a` has `b`. One more lap is enough to find it."""
        a, b = np.append(a, a[self._loop :]), np.append(b, b[self._loop :])
        deciding = np.flatnonzero(b | ~a)
        outcomes = np.append(b[deciding], False)
        return np.repeat(outcomes, np.diff(deciding, prepend=-1, append=len(a) - 1))[: self._length]


@dataclass(frozen=True)
class Judgement:
    faults: tuple[str, ...]  # why the route cannot be driven; the rest means nothing unless this is empty
    broken: tuple[str, ...] = ()  # names of the clauses that do not hold
    cost: float = math.inf
    lap: float = math.inf
    stretch: tuple[int, ...] = ()  # the edges of the longest gap


def judge(
    system: TransitionSystem, starts: Ints, mission: Mission, route: Route, past: Sequence[int] = ()
) -> Judgement:
    """Walk the route, evaluate each clause on it after the states `past`, and measure it."""
    edges = np.array(route.prefix + route.cycle, dtype=np.int64)
    if faults := _faults(system, starts, route, edges):
        return Judgement(faults)
    loop = len(past) + len(route.prefix)
    lasso = Lasso.of_states(system, np.concatenate([np.array(past, dtype=np.int64), system.sources[edges]]), loop)
    broken = tuple(clause.name for clause in mission.clauses if not lasso.satisfies(clause.formula))
    visits = np.flatnonzero(lasso.truth(mission.optimize)[loop:]).tolist()
    weights = system.weights[edges[len(route.prefix) :]].tolist()
    if not visits:
        return Judgement((), broken, lap=math.fsum(weights))
    twice = weights * 2
    gaps = pairwise([*visits, visits[0] + len(weights)])
    first, last = max(gaps, key=lambda gap: math.fsum(twice[gap[0] : gap[1]]))
    return Judgement((), broken, math.fsum(twice[first:last]), math.fsum(weights), (route.cycle * 2)[first:last])


def _faults(system: TransitionSystem, starts: Ints, route: Route, edges: Ints) -> tuple[str, ...]:
    if not route.cycle:
        return ("the cycle is empty",)
    if edges.min() < 0 or edges.max() >= len(system.sources):
        return ("it names an edge that the map lacks",)
    faults = []
    if system.sources[edges[0]] not in starts:
        faults.append(f"it begins at {system.name_of(system.sources[edges[0]])}, which is not the start")
    following = np.append(edges[1:], route.cycle[0])
    for step in np.flatnonzero(system.targets[edges] != system.sources[following])[:3]:
        faults.append(f"it jumps after {system.name_of(system.targets[edges[step]])}")
    faults += [
        f"it uses {system.road_of(edge)}, which is closed" for edge in system.closed.intersection(edges.tolist())
    ]
    return tuple(faults)
