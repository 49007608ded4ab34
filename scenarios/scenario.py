"""A loaded scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from planner.arrays import Ints
from planner.errors import InputError
from planner.logic.mission import MissionText
from planner.maps.system import TransitionSystem
from planner.teams.team import Team
from scenarios.format.document import Document
from scenarios.format.spec import ScenarioSpec

if TYPE_CHECKING:
    from planner.plan import Plan
    from planner.teams.plan import TeamPlan


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    system: TransitionSystem
    starts: Ints  # the states that it may begin in


def team_of(robots: Sequence[Member]) -> Team:
    return Team(tuple(robot.name for robot in robots), tuple(robot.system for robot in robots))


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
    def team(self) -> Team | None:
        """None unless the scenario has `robots`."""
        return team_of(self.robots) if self.spec.robots else None

    @property
    def text(self) -> str:
        """The file as written; empty for a scenario that came from none."""
        return self.document.text

    def fail(self, keys: Sequence[str | int], problem: str) -> InputError:
        return self.document.fail(keys, problem)

    def plan(self, method: Literal["fast", "paper"] = "fast") -> "Plan | TeamPlan":
        # Imported here, since a vehicle's computer loads scenarios and plans none.
        if team := self.team:
            from planner.teams.planning import plan_team

            starts, spec = [robot.starts for robot in self.robots], self.spec
            return plan_team(team, starts, self.mission, method, resolution=spec.resolution, keep_apart=spec.keep_apart)
        from planner.planning import plan

        return plan(self.system, self.starts, self.mission, method)

    def __repr__(self) -> str:
        size = f"{len(self.robots)} robots" if self.team else f"{self.system.size} states"
        return f"<Scenario {self.title!r}: {size}>"
