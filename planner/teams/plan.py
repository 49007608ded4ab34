"""A team's plan: a route for each robot, and the meetings that keep them in step."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal

from planner.execution.log import Planned, Robot, Scene
from planner.logic.mission import Mission
from planner.logic.obligations import Invariant
from planner.plan import significant
from planner.route import Route
from planner.teams.letters import Letters
from planner.teams.schedule import Schedule
from planner.teams.team import Team


@dataclass(frozen=True)
class RobotPlan:
    """One robot's part, in names: `prefix`, then `cycle` for ever."""

    name: str
    prefix: list[str]
    cycle: list[str]


@dataclass(frozen=True)
class Spot:
    """Where a robot waits: at a place, or at an extra node `along` the edge from there `towards` another."""

    name: str
    place: str
    towards: str | None = None
    along: float = 0.0


@dataclass(frozen=True)
class Meeting:
    part: Literal["prefix", "cycle"]
    time: float  # from the beginning of that part, at nominal speed
    robots: list[Spot]


@dataclass(frozen=True, eq=False, repr=False)
class TeamPlan:
    """Times are seconds; on a bare graph, a weight is the time."""

    schedule: Schedule
    resolution: float  # the tick, to which travel times were rounded for the search
    rounded_cost: float  # the least possible with the rounded times
    edge_error: float = 0.0  # the most by which rounding changed an edge
    keeps_apart: bool = False
    minimal: bool = True  # every wait but the lap's own was shown to be needed
    seconds: float = 0.0  # that planning took
    sizes: Mapping[str, int] = field(default_factory=dict)  # of what was searched

    @property
    def team(self) -> Team:
        return self.schedule.timeline.team

    @property
    def mission(self) -> Mission:
        return self.schedule.letters.obligations.mission

    @property
    def routes(self) -> tuple[Route, ...]:
        return self.schedule.timeline.routes

    @cached_property
    def cost(self) -> float:
        """The longest gap on the cycle. After rounding, it is that of these routes and waits at the true times."""
        return significant(self.schedule.cost_and_lap()[0]) if self.edge_error else self.rounded_cost

    @cached_property
    def lap(self) -> float:
        return significant(self.schedule.cost_and_lap()[1])

    @property
    def robots(self) -> list[RobotPlan]:
        return [
            RobotPlan(name, self.places(robot, route.prefix), self.places(robot, route.cycle))
            for robot, (name, route) in enumerate(zip(self.team.names, self.routes, strict=True))
        ]

    @property
    def meetings(self) -> list[Meeting]:
        """In order. The first of the cycle begins every lap, and bounds the drift."""
        schedule, times = self.schedule, self.schedule.times()
        begins, spots = schedule.lap_begins, dict[int, list[Spot]]()
        for name, system, stages in zip(self.team.names, self.team.systems, schedule.stages, strict=True):
            for move, _, beat in stages:
                ahead = (system.name_of(system.targets[move.edge]), move.end) if move.end < 1 else ()
                spots.setdefault(beat, []).append(Spot(name, system.name_of(move.target), *ahead))
        spots[begins] = spots.pop(len(times) - 1)
        return [
            Meeting("prefix", significant(times[beat]), robots)
            if beat < begins
            else Meeting("cycle", significant(times[beat] - times[begins]), robots)
            for beat, robots in sorted(spots.items())
            if len(robots) > 1
        ]

    def stops(self, robot: int) -> list[str]:
        """The places on a robot's cycle that the mission speaks of."""
        sources, cycle = self.team.systems[robot].sources, self.routes[robot].cycle
        held = self.schedule.letters.held[robot]
        return self.places(robot, [edge for edge in cycle if sources[edge] in held] or cycle[:1])

    def places(self, robot: int, edges: Iterable[int]) -> list[str]:
        """The names of the places that these edges of a robot's map leave from."""
        system = self.team.systems[robot]
        return [system.name_of(system.sources[edge]) for edge in edges]

    def gap_bound(self, slowest: float, fastest: float) -> float:
        """The longest gap that the cycle can have while speeds stay between these factors of nominal."""
        return significant(self.schedule.gap_bound(slowest, fastest))

    def planned(self, time: float = 0.0, reason: str = "") -> Planned:
        return Planned(time, self.routes, self.cost, self.lap, self._stretches, reason)

    @cached_property
    def _stretches(self) -> tuple[tuple[int, ...], ...]:
        return self.schedule.stretches()

    def scene(self, title: str = "") -> Scene:
        return team_scene(title, self.team, self.schedule.letters)

    def __repr__(self) -> str:
        return f"<TeamPlan: {', '.join(self.team.names)}; cost {self.cost:g}, lap {self.lap:g}>"


def team_scene(title: str, team: Team, letters: Letters) -> Scene:
    """A place has a role for a robot if it has that role with some help from the others."""
    obligations = letters.obligations
    mission, allowed = obligations.mission, obligations.allowed
    wanted = letters.bits(
        name for part in obligations.parts if not isinstance(part, Invariant) for name in part.formula.names()
    )

    @cache
    def role(held: int) -> str:
        possible = [letter for letter in letters.including(held) if allowed >> letter & 1]
        if not possible:
            return "forbidden"
        if held & letters.timed and any(map(letters.ends_gap, possible)):
            return "optimized"
        return "goal" if held & wanted else ""

    def robot(name: str, index: int) -> Robot:
        roles = {state: role(held) for state, held in letters.held[index].items()}
        kinds = ("optimized", "goal", "forbidden")
        return Robot(name, team.systems[index], *(frozenset(s for s in roles if roles[s] == kind) for kind in kinds))

    robots = tuple(robot(name, index) for index, name in enumerate(team.names))
    return Scene(title, robots, tuple(clause.name for clause in mission.clauses), str(mission.optimize))
