"""Follow a mission on the word that is really driven, and measure its gaps."""

from dataclasses import replace
from functools import lru_cache

from planner.execution.log import ClauseState
from planner.logic.obligations import Invariant, Obligations, Recurrence, Rule

_RuleStates = tuple[frozenset[int], ...]
_REMEMBERED = 4096


class Monitor:
    """Reads a letter at a time. A clause is broken as soon as no continuation could satisfy it."""

    def __init__(self, obligations: Obligations) -> None:
        self._obligations = obligations
        self._rules = [part for part in obligations.parts if isinstance(part, Rule)]
        self._recurrences = [part for part in obligations.parts if isinstance(part, Recurrence)]
        self._invariants = [part for part in obligations.parts if isinstance(part, Invariant)]
        self._states = self._before = tuple(rule.states for rule in self._rules)
        self._unseen = self._all = (1 << len(self._recurrences)) - 1  # a bit per recurrence still due in this lap
        # A run goes round the same few situations for ever.
        self._step = lru_cache(_REMEMBERED)(self._next)
        self.clauses: tuple[ClauseState, ...] = ()

    def read(self, letter: int) -> None:
        self._before = self._states
        self._states, self._unseen, self.clauses = self._step(self._states, self._unseen, letter)

    def begin_lap(self) -> None:
        self._unseen = self._all

    @property
    def all_seen(self) -> bool:
        """Whether every recurring visit has been made in this lap."""
        return not self._unseen

    @property
    def first_unseen(self) -> int:
        """The letters of the first recurring visit that this lap still lacks, or none."""
        return next((part.letters for index, part in enumerate(self._recurrences) if self._unseen >> index & 1), 0)

    @property
    def broken(self) -> list[str]:
        named = zip(self._obligations.mission.clauses, self.clauses, strict=True)
        return [clause.name for clause, state in named if state is ClauseState.BROKEN]

    def owed(self) -> Obligations:
        """What the mission demands of a run that begins with the letter last read."""
        before = dict(zip(self._rules, self._before, strict=True))
        parts = [replace(p, states=before[p]) if isinstance(p, Rule) else p for p in self._obligations.parts]
        return replace(self._obligations, parts=parts)

    def _next(self, states: _RuleStates, unseen: int, letter: int) -> tuple[_RuleStates, int, tuple[ClauseState, ...]]:
        after = tuple(rule.automaton.after(now, letter) for rule, now in zip(self._rules, states, strict=True))
        readings = [(rule.clause, _reading(rule, now)) for rule, now in zip(self._rules, after, strict=True)]
        for index, recurrence in enumerate(self._recurrences):
            unseen &= ~((recurrence.letters >> letter & 1) << index)
            readings.append((recurrence.clause, ClauseState.OWED if unseen >> index & 1 else ClauseState.HOLDING))
        for invariant in self._invariants:
            kept = invariant.letters >> letter & 1
            readings.append((invariant.clause, ClauseState.HOLDING if kept else ClauseState.BROKEN))
        clauses = [ClauseState.DONE] * len(self._obligations.mission.clauses)
        for clause, reading in readings:
            clauses[clause] = max(clauses[clause], reading, key=_GRAVITY.index)
        return after, unseen, tuple(clauses)


_GRAVITY = (ClauseState.DONE, ClauseState.HOLDING, ClauseState.OWED, ClauseState.BROKEN)


def _reading(rule: Rule, states: frozenset[int]) -> ClauseState:
    if not states:
        return ClauseState.BROKEN
    if states & rule.automaton.fulfilled:
        return ClauseState.DONE
    return ClauseState.HOLDING if states & rule.automaton.content else ClauseState.OWED


class Gaps:
    """The times between visits that matter. Those that begin before the first cycle is reached are kept apart."""

    def __init__(self) -> None:
        self.settled = False  # whether a cycle has been reached
        self.longest: float | None = None
        self.longest_before: float | None = None
        self._began: float | None = None
        self._counts = False

    def visit(self, time: float) -> tuple[float | None, bool]:
        """The gap that a visit now ends, and whether it counts towards the measured cost."""
        gap, counts = None if self._began is None else time - self._began, self._counts
        self._began, self._counts = time, self.settled
        if gap is not None and counts:
            self.longest = max(gap, self.longest or 0.0)
        elif gap is not None:
            self.longest_before = max(gap, self.longest_before or 0.0)
        return gap, counts
