"""A team's plan."""

from collections.abc import Iterator
from dataclasses import asdict

from planner.plan import significant
from planner.teams.plan import Meeting, Spot, TeamPlan
from scenarios.describing.alone import route_extras
from scenarios.describing.wording import Row, amount, chain, cut, mission_as_json, mission_rows


def as_json(plan: TeamPlan, primitives: bool, speeds: tuple[float, float]) -> dict[str, object]:
    robots = zip(plan.robots, plan.team.systems, plan.routes, strict=True)
    return {
        "cost": plan.cost,
        "lap": plan.lap,
        "robots": [asdict(robot) | route_extras(system, route, primitives) for robot, system, route in robots],
        "map_states": plan.sizes["joint"],
        "seconds": plan.seconds,
        **mission_as_json(plan.mission),
        "meetings": [asdict(meeting) for meeting in plan.meetings],
        "meetings_minimal": plan.minimal,
        "keep_apart": plan.keeps_apart,
        "speed": list(speeds),
        "gap_bound": plan.gap_bound(*speeds),
        "rounding": {
            "resolution": plan.resolution,
            "edge_error": significant(plan.edge_error),
            "rounded_cost": plan.rounded_cost,
            "cost_error": significant(plan.cost - plan.rounded_cost),
        },
        "sizes": dict(plan.sizes),
    }


def rows(plan: TeamPlan, full: bool, speeds: tuple[float, float]) -> Iterator[Row]:
    system = plan.team.systems[0]
    yield from mission_rows(plan.mission, full)
    yield "Cost", [f"{amount(system, plan.cost)} at most between visits"]
    if speeds != (1.0, 1.0):
        bound = amount(system, float(f"{plan.gap_bound(*speeds):.6g}"))
        yield "Bound", [f"{bound} while speeds stay between {speeds[0]:g} and {speeds[1]:g} of nominal"]
    if plan.edge_error:
        yield "Rounding", _rounding(plan)
    yield "Lap", [amount(system, plan.lap)]
    for index, robot in enumerate(plan.robots):
        yield "Robot", [robot.name]
        yield "  Stops", chain([*plan.stops(index), "and again"], full)
        yield "  Prefix", chain(robot.prefix, full) or ["none: the start is on the cycle"]
        yield "  Cycle", chain(robot.cycle, full)
    meetings = [_meeting(plan, meeting) for meeting in plan.meetings]
    doubt = [] if plan.minimal else ["some of these may be needless: there were too many orderings to check"]
    yield "Meetings", [*(meetings if full else cut(meetings)), *doubt]
    sizes = ", ".join(f"{name} {size:,}" for name, size in plan.sizes.items() if name != "joint_edges")
    yield "Search", [f"{plan.seconds:.3f} s; states: {sizes}"]


def _rounding(plan: TeamPlan) -> list[str]:
    unit = "" if plan.team.systems[0].lengths is None else " s"
    return [
        f"times were rounded to {plan.resolution:g}{unit} for the search, which changed an edge by up to "
        f"{plan.edge_error:.3g}{unit}",
        f"the least cost with those is {plan.rounded_cost:g}{unit}; the true times change it by "
        f"{plan.cost / plan.rounded_cost - 1:+.1%}",
    ]


def _meeting(plan: TeamPlan, meeting: Meeting) -> str:
    when = amount(plan.team.systems[0], float(f"{meeting.time:.6g}")).partition(" (")[0]
    part = "each lap" if meeting.part == "cycle" else "the prefix"
    return f"{when} into {part}: {', '.join(map(_spot, meeting.robots))}"


def _spot(spot: Spot) -> str:
    if spot.towards is None:
        return f"{spot.name} at {spot.place}"
    return f"{spot.name} {spot.along:.0%} of the way from {spot.place} to {spot.towards}"
