"""One robot's plan."""

from collections.abc import Iterator, Sequence

from planner.arrays import mask_of
from planner.logic.obligations import Rule
from planner.maps.export import osm_cycle
from planner.maps.system import TransitionSystem
from planner.plan import Plan
from planner.route import Route
from scenarios.describing.wording import Row, amount, chain, cut, metres, mission_as_json, mission_rows


def as_json(plan: Plan, primitives: bool) -> dict[str, object]:
    system, route = plan.system, plan.route
    return {
        "cost": plan.cost,
        "lap": plan.lap,
        "prefix": plan.prefix,
        "cycle": plan.cycle,
        "map_states": system.size,
        "seconds": plan.seconds,
        **mission_as_json(plan.mission),
        "stops": stops(plan, route.cycle),
        "stretch": _through(plan, plan.stretch),
        "cost_metres": metres(system, plan.stretch),
        "lap_metres": metres(system, route.cycle),
        "sizes": dict(plan.sizes),
        **route_extras(system, route, primitives),
    }


def route_extras(system: TransitionSystem, route: Route, primitives: bool) -> dict[str, object]:
    """The keys that only some routes have."""
    extras: dict[str, object] = {} if (nodes := osm_cycle(system, route)) is None else {"osm_cycle": nodes}
    if primitives:
        parts = {"prefix": route.prefix, "cycle": route.cycle}
        extras["primitives"] = {part: [_primitives(system, edge) for edge in edges] for part, edges in parts.items()}
    return extras


def rows(plan: Plan, full: bool) -> Iterator[Row]:
    system, route = plan.system, plan.route
    yield from mission_rows(plan.mission, full)
    yield "Cost", [f"{amount(system, plan.cost, plan.stretch)} at most between visits"]
    yield "Set by", chain(_through(plan, plan.stretch, only_stops=len(plan.stretch) > 12), full)
    yield "Lap", [amount(system, plan.lap, route.cycle)]
    if len(route.cycle) == 1 and not system.city:
        yield "Stops", [f"the vehicle stays put at {plan.cycle[0]}"]
    else:
        yield "Stops", chain([*stops(plan, route.cycle), "and again"], full)
    if unvisited := _unvisited(plan):
        yield "Never at", [", ".join(unvisited if full else cut(unvisited))]
    yield "Prefix", chain(plan.prefix, full) or ["none: the start is on the cycle"]
    yield "Cycle", chain(plan.cycle, full)
    sizes = ", ".join(f"{name} {size:,}" for name, size in {"map": system.size, **plan.sizes}.items())
    yield "Search", [f"{plan.seconds:.3f} s; states: {sizes}"]


def move_lines(system: TransitionSystem, route: Route) -> Iterator[tuple[str, str]]:
    for heading, edges in (("Prefix", route.prefix), ("Cycle", route.cycle)):
        for index, edge in enumerate(edges):
            move = f"{system.name_of(system.sources[edge])} -> {system.name_of(system.targets[edge])}"
            yield heading if index == 0 else "", f"{move:24} {', '.join(_primitives(system, edge))}"


def stops(plan: Plan, edges: Sequence[int]) -> list[str]:
    """The places on these edges that the mission speaks of."""
    letter_of = plan.obligations.alphabet.letter_of
    return plan.places(edge for edge in edges if letter_of[plan.system.sources[edge]]) or plan.places(edges[:1])


def _unvisited(plan: Plan) -> list[str]:
    """What the rules speak of and the run never reaches. A rule about it holds, perhaps not as its author meant."""
    system, parts = plan.system, plan.obligations.parts
    visited = mask_of(system.sources[[*plan.route.prefix, *plan.route.cycle]], system.size)
    named = dict.fromkeys(name for part in parts if isinstance(part, Rule) for name in part.formula.names())
    choices = set(plan.mission.optimize.names())
    return [name for name in named if name not in choices and not visited[system.states_of(name)].any()]


def _primitives(system: TransitionSystem, edge: int) -> list[str]:
    return [leg.primitive.value for leg in system.legs_of(edge)]


def _through(plan: Plan, edges: Sequence[int], only_stops: bool = False) -> list[str]:
    end = plan.system.name_of(plan.system.targets[edges[-1]])
    return [*(stops(plan, edges) if only_stops else plan.places(edges)), end]
