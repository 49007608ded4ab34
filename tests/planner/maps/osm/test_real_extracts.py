"""The five real extracts, checked against their raw ways and relations by rules written out again here."""

import random
from collections import defaultdict
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import osmium
import pytest

from planner.maps.export import osm_cycle
from planner.maps.osm.compiler import read_osm
from scenarios.loading import load_scenario
from tests.streets import can_drive

# Per file: its restrictions, and whether traffic keeps left.
EXTRACTS = {
    "west-oakland.osm.bz2": (0, False),
    "krems.osm.gz": (9, False),
    "helsinki.osm.pbf": (45, False),
    "london.osm.pbf": (77, True),
    "monaco.osm.pbf": (27, False),
}
MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
ROADS = {*MAIN, *(f"{name}_link" for name in MAIN), "unclassified", "residential", "living_street", "service", "road"}
OPEN = (None, "yes", "permissive", "designated", "destination")
GATES = (None, "gate", "lift_gate", "swing_gate", "toll_booth", "entrance")


def car_access(tags):
    return tags.get("motorcar") or tags.get("motor_vehicle") or tags.get("vehicle") or tags.get("access")


def directions(tags):
    """May a car go along the way, and against it? This knows only the tags that occur in the five files."""
    signed = (tags.get("motorcar") or tags.get("motor_vehicle")) in ("yes", "designated", "permissive")
    road = tags.get("highway") in ROADS and tags.get("service") not in ("bus", "emergency_access")
    timed = tags.get("motor_vehicle:conditional", "").startswith(("no", "delivery"))
    if not (road or (signed and tags.get("highway") in ("track", "pedestrian"))):
        return False, False
    if car_access(tags) not in OPEN or timed or tags.get("area") == "yes":
        return False, False
    implied = tags.get("junction") == "roundabout" or tags["highway"].startswith("motorway")
    oneway = tags.get("oneway:motor_vehicle") or tags.get("oneway") or ("yes" if implied else "no")
    return (
        oneway != "-1" and tags.get("motor_vehicle:forward") != "no",
        oneway != "yes" and tags.get("motor_vehicle:backward") != "no",
    )


@pytest.fixture(scope="module", params=EXTRACTS)
def town(request, shared):
    path = shared / "maps" / request.param
    ways, steps, restrictions, blocked = {}, {}, [], set()
    wanted = osmium.filter.KeyFilter("highway", "restriction", "barrier", "access")
    for item in osmium.FileProcessor(path).with_locations().with_filter(wanted):
        tags = dict(item.tags)
        if item.is_way():
            ways[item.id] = [node.ref for node in item.nodes]
            forward, backward = directions(tags)
            for one, other in pairwise(item.nodes):
                if one.location.valid() and other.location.valid():
                    metres = osmium.geom.haversine_distance(one.location, other.location)
                    steps |= {(one.ref, other.ref): (metres, tags)} if forward else {}
                    steps |= {(other.ref, one.ref): (metres, tags)} if backward else {}
        elif item.is_relation() and "restriction" in tags:
            restrictions.append(
                (tags["restriction"], {member.role: (member.type, member.ref) for member in item.members})
            )
        elif item.is_node():
            closed = car_access(tags) not in OPEN or tags.get("locked") == "yes"
            if closed or (tags.get("barrier") not in GATES and car_access(tags) is None):
                blocked.add(item.id)
    system, warnings = read_osm(path)
    nodes = [int(system.name_of(state)) for state in range(system.size)]
    moves = [(nodes[source], nodes[target]) for source, target in zip(system.sources, system.targets, strict=True)]
    turns = {
        (*move, moves[onward][1])
        for move, target in zip(moves, system.targets, strict=True)
        for onward in system.edges_from(target)
    }
    return SimpleNamespace(
        name=request.param,
        ways=ways,
        steps=steps,
        restrictions=restrictions,
        blocked=blocked,
        system=system,
        warnings=warnings,
        moves=moves,
        turns=turns,
    )


def forbidden_walks(town):
    """Per restriction, the walks that break it."""
    graph = nx.DiGraph(list(town.steps))
    for kind, members in town.restrictions:
        entry, way_out = (town.ways.get(members[role][1], []) for role in ("from", "to"))
        via_type, via = members["via"]
        if via_type == "w" and via not in town.ways:
            yield []
            continue
        middle = [via] if via_type == "n" else town.ways[via][:: 1 if town.ways[via][0] in entry else -1]
        befores = [a if b == middle[0] else b for a, b in pairwise(entry) if middle[0] in (a, b)]
        named = {a if b == middle[-1] else b for a, b in pairwise(way_out) if middle[-1] in (a, b)}
        possible = set(graph[middle[-1]]) if middle[-1] in graph else set()
        afters = possible & named if kind.startswith("no_") else possible - named
        yield [(before, *middle, after) for before in befores for after in afters]


def test_every_move_is_open_to_cars_in_that_direction(town):
    assert set(town.moves) <= set(town.steps)


def test_no_restriction_can_be_broken(town):
    walks = list(forbidden_walks(town))
    assert len(walks) == EXTRACTS[town.name][0]
    assert sum(map(bool, walks)) >= 0.8 * len(walks)
    assert [walk for each in walks for walk in each if can_drive(town.system, *walk)] == []


def legal_turns(town):
    exits = defaultdict(set)
    for one, other in town.steps:
        exits[one].add(other)
    legal = set()
    for before, node in town.steps:
        onward = set() if node in town.blocked else exits[node] - {before}
        legal |= {(before, node, after) for after in onward or exits[node] & {before}}
    return legal - {walk for each in forbidden_walks(town) for walk in each}


def test_the_turns_are_exactly_the_legal_ones(town):
    legal, moves = legal_turns(town), set(town.moves)
    assert town.turns <= legal
    # The last turn of a restriction via a way is gone too where that way has no other entrance.
    last_turns = {walk[-3:] for each in forbidden_walks(town) for walk in each}
    assert {turn for turn in legal if turn[:2] in moves} - town.turns <= last_turns


def test_a_start_without_a_heading_may_make_the_moves_of_any_approach_and_no_others(town):
    entered = {node for _, node in town.steps}
    from_nowhere = {step for step in town.steps if step[0] not in entered}
    assert set(town.moves) == {turn[1:] for turn in legal_turns(town)} | from_nowhere


def test_a_planned_lap_is_legal_all_the_way_round(town):
    turning = nx.DiGraph([(turn[:2], turn[1:]) for turn in town.turns])
    nodes = sorted({node for node, _ in max(nx.strongly_connected_components(turning), key=len)})
    start, *sites = random.Random(0).sample(nodes, 6)
    formula = " & ".join(f"GF {site}" for site in sites)
    plan = load_scenario(town.system, start=start, formula=formula, optimize=str(sites[0])).plan("fast")
    lap = osm_cycle(plan.system, plan.route)
    run = [*map(int, plan.prefix), *lap, *lap]
    assert set(sites) <= set(lap)
    assert set(zip(run, run[1:], run[2:], strict=False)) <= legal_turns(town)
    forbidden = [walk for each in forbidden_walks(town) for walk in each if len(walk) > 3]
    assert not [
        walk for walk in forbidden for index in range(len(run)) if tuple(run[index : index + len(walk)]) == walk
    ]


def test_times_follow_lengths_and_speed_limits(town):
    metres = [town.steps[move][0] for move in town.moves]
    assert town.system.lengths == pytest.approx(metres, rel=1e-3, abs=0.011)
    for move, length, seconds in zip(town.moves, town.system.lengths, town.system.weights, strict=True):
        tags = town.steps[move][1]
        if "maxspeed" in tags and not {"maxspeed:forward", "maxspeed:backward"} & tags.keys():
            number, _, unit = tags["maxspeed"].partition(" ")
            assert abs(length / seconds * 3.6 - int(number) * (1.609344 if unit == "mph" else 1)) < 1e-6


def test_the_side_of_the_road_and_the_warnings(town):
    assert town.system.left_hand == EXTRACTS[town.name][1]
    assert any("the file lacks" in warning for warning in town.warnings) == town.name.startswith("helsinki")
