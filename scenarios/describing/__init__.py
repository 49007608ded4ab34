"""A plan in words for a person, and as JSON for a program."""

from collections.abc import Iterator

from planner.plan import Plan
from planner.teams.plan import TeamPlan
from scenarios.describing import alone, teams
from scenarios.describing.alone import stops
from scenarios.describing.wording import amount

__all__ = ["amount", "plan_as_json", "plan_lines", "primitive_lines", "stops"]

_NOMINAL = (1.0, 1.0)


def plan_as_json(
    plan: Plan | TeamPlan, *, primitives: bool = False, speeds: tuple[float, float] = _NOMINAL
) -> dict[str, object]:
    """`speeds` are the factors of nominal speed between which a team's bound on the gap holds."""
    return alone.as_json(plan, primitives) if isinstance(plan, Plan) else teams.as_json(plan, primitives, speeds)


def plan_lines(
    plan: Plan | TeamPlan, *, full: bool = False, speeds: tuple[float, float] = _NOMINAL
) -> Iterator[tuple[str, str]]:
    """A heading and a line of text at a time. Long lists are cut short unless `full`."""
    for heading, lines in alone.rows(plan, full) if isinstance(plan, Plan) else teams.rows(plan, full, speeds):
        yield from ((heading if index == 0 else "", line) for index, line in enumerate(lines))


def primitive_lines(plan: Plan | TeamPlan) -> Iterator[tuple[str, str]]:
    if isinstance(plan, Plan):
        yield from alone.move_lines(plan.system, plan.route)
        return
    for name, system, route in zip(plan.team.names, plan.team.systems, plan.routes, strict=True):
        yield "Robot", name
        yield from alone.move_lines(system, route)
