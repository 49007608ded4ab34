"""A loaded scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from planner.arrays import Ints
from planner.errors import InputError
from planner.logic.mission import MissionText
from planner.maps.system import TransitionSystem
from scenarios.format.document import Document
from scenarios.format.spec import ScenarioSpec

if TYPE_CHECKING:
    from planner.plan import Plan


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    system: TransitionSystem
    starts: Ints  # the states that it may begin in


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A map, a start and a mission, all checked against one another."""

    title: str
    source: str  # as it would be given on the command line
    robots: tuple[Member, ...]
    mission: MissionText
    spec: ScenarioSpec
    document: Document
    warnings: tuple[str, ...] = ()

    @property
    def system(self) -> TransitionSystem:
        return self.robots[0].system

    @property
    def starts(self) -> Ints:
        return self.robots[0].starts

    @property
    def text(self) -> str:
        """The file as written; empty for a scenario that came from none."""
        return self.document.text

    def fail(self, keys: Sequence[str | int], problem: str) -> InputError:
        return self.document.fail(keys, problem)

    def plan(self, method: Literal["fast", "paper"] = "fast") -> "Plan":
        from planner.planning import plan  # here, since a vehicle's computer loads scenarios and plans none

        return plan(self.system, self.starts, self.mission, method)

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}: {self.system.size} states>"
