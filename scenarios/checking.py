"""Judge a route from anywhere: can it be driven, does it meet each clause, and how far is it from the best?"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pydantic import ConfigDict, Field

from planner.checker import judge
from planner.errors import InputError, NoPlanError, suggestion
from planner.logic.mission import mission_from_text
from planner.plan import significant
from planner.tracing import trace
from scenarios.format.document import read_document
from scenarios.format.fields import Names, Section
from scenarios.format.validation import validated
from scenarios.scenario import Scenario


class _RouteFile(Section):
    model_config = ConfigDict(extra="ignore")  # so that the output of `plan --json` is a route file

    prefix: Names = Field([])
    cycle: Names = Field(min_length=1)


@dataclass(frozen=True)
class CheckResult:
    """What `check` found. Times are seconds."""

    legal: bool  # whether the route can be driven from the start
    reason: str = ""  # why not
    clauses: Mapping[str, bool] = field(default_factory=dict)  # whether each holds
    cost: float | None = None  # None if the route is not legal, or never visits `optimize`
    lap: float | None = None
    optimal_cost: float | None = None  # None if no route meets the mission

    @property
    def ok(self) -> bool:
        """Whether the route is legal and meets the whole mission."""
        return self.legal and all(self.clauses.values())

    @property
    def excess(self) -> float | None:
        """How far above the optimal cost a route that is ok lies: 0.25 is 25%."""
        return self.cost / self.optimal_cost - 1 if self.ok and self.cost and self.optimal_cost else None

    def as_json(self) -> dict[str, object]:
        return {"ok": self.ok, **asdict(self), "excess": self.excess}

    def lines(self) -> Iterator[tuple[str, str]]:
        yield "Legal", "yes" if self.legal else f"no: {self.reason}"
        for index, (name, holds) in enumerate(self.clauses.items()):
            yield "" if index else "Mission", f"{'holds ' if holds else 'BROKEN'}  {name}"
        if self.cost is not None:
            yield "Cost", f"{self.cost:.6g}, on a lap of {self.lap:.6g}"
        if self.optimal_cost is None:
            yield "Optimal", "no route meets this mission; `roundsman plan` says why"
        elif self.excess is None:
            yield "Optimal", f"{self.optimal_cost:.6g}"
        else:
            verdict = "is optimal" if self.excess < 1e-9 else f"costs {self.excess:.1%} more"
            yield "Optimal", f"{self.optimal_cost:.6g}: this route {verdict}"


def read_route(path: Path) -> tuple[list[str], list[str]]:
    """The prefix and the cycle of a YAML or JSON file."""
    document = read_document(path)
    route = validated(_RouteFile, document.data, document)
    return route.prefix, route.cycle


def check_route(scenario: Scenario, prefix: Sequence[str], cycle: Sequence[str]) -> CheckResult:
    if scenario.team:
        raise InputError("`check` takes the route of one robot; a team's mission depends on its timing too")
    if not cycle:
        raise InputError("the cycle is empty; expected at least one place")
    system = scenario.system
    for name in (*prefix, *cycle):
        if system.places.find(name) is None:
            raise InputError(f"the route names {name!r}, which is no place{suggestion(name, system.places)}")
    try:
        optimal = scenario.plan().cost
    except NoPlanError:
        optimal = None
    mission = mission_from_text(scenario.mission, system)
    try:
        route = trace(system, scenario.starts, mission, prefix, cycle)
    except NoPlanError as error:
        return CheckResult(legal=False, reason=str(error), optimal_cost=optimal)
    verdict = judge(system, scenario.starts, mission, route)
    clauses = {clause.name: clause.name not in verdict.broken for clause in mission.clauses}
    cost = significant(verdict.cost) if verdict.stretch else None
    return CheckResult(True, "", clauses, cost, significant(verdict.lap), optimal)
