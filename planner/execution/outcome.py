"""How a run went."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from planner.execution.log import Ended, Verdict
from planner.execution.messages import SENSOR_EVENTS, EventKind
from planner.execution.monitor import Gaps
from planner.plan import significant

VISITS_KEPT = 100_000  # so that an endless run's memory stays flat
_UNCOUNTED = (EventKind.TICK, EventKind.STOP)


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    reason: str
    planned_cost: float  # of the first plan
    measured_cost: float | None  # the longest gap that began on the cycle or later
    prefix_gap: float | None  # the longest gap that began before that
    laps: int
    visited: list[str]  # the first VISITS_KEPT places
    events: Mapping[str, int]
    replans: int
    duration: float  # seconds on the vehicle's clock

    @classmethod
    def of(cls, ended: Ended | None, now: float, gaps: Gaps, counts: Mapping[EventKind, int], **rest: Any) -> Self:
        """From what every executor keeps; `rest` has the other fields. Sensor events are listed even if none came."""
        ended = ended or Ended(now, Verdict.STOPPED, "the run has not ended")
        counts = {**dict.fromkeys(SENSOR_EVENTS, 0), **counts}
        return cls(
            ended.verdict,
            ended.reason,
            measured_cost=gaps.longest and significant(gaps.longest),
            prefix_gap=gaps.longest_before and significant(gaps.longest_before),
            events={kind.value: count for kind, count in counts.items() if kind not in _UNCOUNTED},
            duration=ended.time,
            **rest,
        )

    def as_json(self) -> dict[str, object]:
        return asdict(self)


def verdict_on_stop(reason: str, laps: int, asked: int | None) -> tuple[Verdict, str]:
    """A run that is told to stop has held only if it was endless, and the user has simply seen enough."""
    if reason or asked is not None:
        return Verdict.STOPPED, reason or f"ended after {laps} of {asked} laps"
    return Verdict.OK, ""
