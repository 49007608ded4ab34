"""What a run comes to, and whether that is what its scenario expects."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from planner.execution.executor import Executor
from planner.execution.log import Verdict
from planner.teams.executor import TeamExecutor
from scenarios.format.disturbances import Expect

_ROUNDING = 1e-9  # share by which a sum of times may overshoot


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """Times are seconds on the vehicle's clock."""

    verdict: Verdict
    reason: str
    planned_cost: float
    measured_cost: float | None  # the longest gap that began on the cycle or later
    prefix_gap: float | None  # the longest gap before that
    laps: int
    visited: list[str] = field(repr=False)
    events: dict[str, int]
    replans: int
    seed: int
    duration: float
    unmet: list[str] | None  # how the run falls short of the scenario's `expect`; None if that has none
    more: dict[str, Any] = field(default_factory=dict, repr=False)  # what else the executor reports

    @property
    def passed(self) -> bool:
        """Whether the run did as its scenario expects, which by default is to end `ok`."""
        return self.verdict is Verdict.OK if self.unmet is None else not self.unmet

    @classmethod
    def of(cls, executor: Executor | TeamExecutor, seed: int, expect: Expect | None = None) -> Self:
        facts: dict[str, Any] = dict(executor.outcome().as_json())
        unmet = expect and _unmet(expect, facts["verdict"], facts["measured_cost"])
        return cls.from_json(facts | {"seed": seed, "unmet": unmet})

    @classmethod
    def from_json(cls, facts: Mapping[str, Any], **own: Any) -> Self:
        known: dict[str, Any] = {name: facts[name] for name in _KEYS} | {"verdict": Verdict(facts["verdict"])}
        return cls(**known, more={name: value for name, value in facts.items() if name not in _KEYS}, **own)

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _KEYS} | {"verdict": self.verdict.value} | self.more


_KEYS = [each.name for each in fields(RunResult) if each.name != "more"]


def _unmet(expect: Expect, verdict: str, cost: float | None) -> list[str]:
    unmet = []
    if verdict != expect.verdict:
        unmet.append(f"expected the verdict {expect.verdict}, got {verdict}")
    if expect.largest_gap is not None:
        wanted = f"expected no gap longer than {expect.largest_gap:g} s"
        if cost is None and verdict == expect.verdict == "ok":
            unmet.append(f"{wanted}, but the run was too short to measure one")
        elif cost is not None and cost > expect.largest_gap * (1 + _ROUNDING):
            unmet.append(f"{wanted}, got {cost:g} s")
    return unmet
