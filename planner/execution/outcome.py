"""How a run went."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from planner.execution.log import Verdict
from planner.execution.messages import EventKind

VISITS_KEPT = 100_000  # so that an endless run's memory stays flat
SENSOR_EVENTS = (
    EventKind.ENTER_INTERSECTION,
    EventKind.ENTER_ROAD,
    EventKind.PASS_LOT,
    EventKind.PARKED,
    EventKind.OBSTACLE,
)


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

    def as_json(self) -> dict[str, object]:
        return asdict(self)
