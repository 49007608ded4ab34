"""A plan in words for a person, and as JSON for a program."""

import textwrap
from collections.abc import Iterator, Sequence

from planner.maps.export import osm_cycle
from planner.maps.system import TransitionSystem
from planner.plan import Plan

_MOST_SHOWN = 60  # of clauses or places, unless all are asked for
_WIDTH = 100


def plan_as_json(plan: Plan) -> dict[str, object]:
    system, route = plan.system, plan.route
    result: dict[str, object] = {
        "cost": plan.cost,
        "lap": plan.lap,
        "prefix": plan.prefix,
        "cycle": plan.cycle,
        "map_states": system.size,
        "seconds": plan.seconds,
        "formula": str(plan.mission.formula),
        "optimize": str(plan.mission.optimize),
        "clauses": [{"name": clause.name, "ltl": str(clause.formula)} for clause in plan.mission.clauses],
        "stops": stops(plan, route.cycle),
        "stretch": _through(plan, plan.stretch),
        "cost_metres": _metres(system, plan.stretch),
        "lap_metres": _metres(system, route.cycle),
        "sizes": dict(plan.sizes),
    }
    nodes = osm_cycle(system, route)
    return result if nodes is None else result | {"osm_cycle": nodes}


def primitives_as_json(plan: Plan) -> dict[str, list[list[str]]]:
    parts = {"prefix": plan.route.prefix, "cycle": plan.route.cycle}
    return {part: [_primitives(plan.system, edge) for edge in edges] for part, edges in parts.items()}


def plan_lines(plan: Plan, *, full: bool = False) -> Iterator[tuple[str, str]]:
    """A heading and a line of text at a time. Long lists are cut short unless `full`."""
    system, route = plan.system, plan.route
    clauses = [
        clause.name if clause.name == str(clause.formula) else f"{clause.name}: {clause.formula}"
        for clause in plan.mission.clauses
    ]
    shown = clauses if full else [textwrap.shorten(line, 3 * _WIDTH, placeholder=" ...") for line in _cut(clauses)]
    rows = [("Mission", shown), ("Optimize", [str(plan.mission.optimize)])]
    rows.append(("Cost", [f"{amount(system, plan.cost, plan.stretch)} at most between visits"]))
    rows.append(("Set by", _chain(_through(plan, plan.stretch, only_stops=len(plan.stretch) > 12), full)))
    rows.append(("Lap", [amount(system, plan.lap, route.cycle)]))
    if len(route.cycle) == 1 and not system.city:
        rows.append(("Stops", [f"the vehicle stays put at {plan.cycle[0]}"]))
    else:
        rows.append(("Stops", _chain([*stops(plan, route.cycle), "and again"], full)))
    rows.append(("Prefix", _chain(plan.prefix, full) or ["none: the start is on the cycle"]))
    rows.append(("Cycle", _chain(plan.cycle, full)))
    sizes = ", ".join(f"{name} {size:,}" for name, size in {"map": system.size, **plan.sizes}.items())
    rows.append(("Search", [f"{plan.seconds:.3f} s; states: {sizes}"]))
    for heading, lines in rows:
        yield from ((heading if index == 0 else "", line) for index, line in enumerate(lines))


def primitive_lines(plan: Plan) -> Iterator[tuple[str, str]]:
    for heading, edges in (("Prefix", plan.route.prefix), ("Cycle", plan.route.cycle)):
        for index, edge in enumerate(edges):
            move = " -> ".join(_through(plan, [edge]))
            yield heading if index == 0 else "", f"{move:24} {', '.join(_primitives(plan.system, edge))}"


def stops(plan: Plan, edges: Sequence[int]) -> list[str]:
    """The places on these edges that the mission speaks of."""
    letter_of = plan.obligations.alphabet.letter_of
    return plan.places(edge for edge in edges if letter_of[plan.system.sources[edge]]) or plan.places(edges[:1])


def amount(system: TransitionSystem, seconds: float, edges: Sequence[int]) -> str:
    """A time, with minutes and the distance where they help. A bare graph's weights have no unit."""
    metres = _metres(system, edges)
    if metres is None:
        return f"{seconds:.10g}"
    longer = f"{seconds / 3600:.2f} h, " if seconds >= 7200 else f"{seconds / 60:.1f} min, " if seconds >= 120 else ""
    return f"{seconds:.1f} s ({longer}{f'{metres / 1000:.2f} km' if metres >= 1000 else f'{metres:.2f} m'})"


def _metres(system: TransitionSystem, edges: Sequence[int]) -> float | None:
    return None if system.lengths is None else float(system.lengths[list(edges)].sum())


def _primitives(system: TransitionSystem, edge: int) -> list[str]:
    return [leg.primitive.value for leg in system.legs_of(edge)]


def _through(plan: Plan, edges: Sequence[int], only_stops: bool = False) -> list[str]:
    end = plan.system.name_of(plan.system.targets[edges[-1]])
    return [*(stops(plan, edges) if only_stops else plan.places(edges)), end]


def _cut(items: list[str]) -> list[str]:
    if len(items) <= _MOST_SHOWN:
        return items
    return [*items[:20], f"({len(items) - 25:,} more; --full shows all)", *items[-5:]]


def _chain(names: list[str], full: bool) -> list[str]:
    lines = [""]
    for name in names if full else _cut(names):
        if lines[-1] and len(lines[-1]) + len(name) > _WIDTH - 16:
            lines[-1] += " ->"
            lines.append("")
        lines[-1] += f" -> {name}" if lines[-1] else name
    return lines if names else []
