"""All that an executor is told before a run. Runs, replays and trials get their executor from here alone."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

from planner.execution.executor import Executor, Settings
from planner.execution.log import Planned, Scene
from planner.logic.mission import MissionText
from planner.maps.system import TransitionSystem
from planner.plan import Plan
from planner.planning import plan_from_route
from planner.route import Route
from planner.teams.executor import TeamExecutor
from planner.teams.plan import TeamPlan
from planner.teams.storing import facts_from_plan, plan_from_facts


@dataclass(frozen=True, eq=False)
class Briefing:
    title: str
    plan: Plan | TeamPlan
    mission: MissionText
    settings: Settings

    @cached_property
    def scene(self) -> Scene:
        return self.plan.scene(self.title)

    @cached_property
    def planned(self) -> Planned:
        return self.plan.planned(0.0)

    @property
    def systems(self) -> tuple[TransitionSystem, ...]:
        """Each robot's map."""
        return self.plan.team.systems if isinstance(self.plan, TeamPlan) else (self.plan.system,)

    @property
    def starts(self) -> tuple[int, ...]:
        """Each robot's first state."""
        return tuple(route.start(system) for route, system in zip(self.planned.routes, self.systems, strict=True))

    def executor(self) -> Executor | TeamExecutor:
        """A fresh one."""
        if isinstance(self.plan, TeamPlan):
            return TeamExecutor(self.plan, self.settings)
        return Executor(self.plan, self.settings)

    def as_json(self) -> dict[str, Any]:
        """Everything but the maps."""
        return {
            "title": self.title,
            "clauses": [{"name": name, "formula": formula} for name, formula in self.mission.clauses],
            "optimize": self.mission.optimize,
            "routes": [
                {"prefix": list(map(int, route.prefix)), "cycle": list(map(int, route.cycle))}
                for route in self.planned.routes
            ],
            "settings": asdict(self.settings),
            **({"team": facts_from_plan(self.plan)} if isinstance(self.plan, TeamPlan) else {}),
        }

    @classmethod
    def from_json(cls, facts: dict[str, Any], systems: Sequence[TransitionSystem]) -> Self:
        mission = MissionText(tuple((each["name"], each["formula"]) for each in facts["clauses"]), facts["optimize"])
        routes = [Route(tuple(each["prefix"]), tuple(each["cycle"])) for each in facts["routes"]]
        settings = Settings(**facts["settings"])
        if "team" in facts:
            return cls(facts["title"], plan_from_facts(facts["team"], systems, mission, routes), mission, settings)
        (route,) = routes
        return cls(facts["title"], plan_from_route(systems[0], mission, route), mission, settings)
