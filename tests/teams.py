"""Small teams for tests, and plain reference code that shares nothing with planner.teams."""

import json
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product
from math import inf
from random import Random

import numpy as np

from planner.checker import Lasso
from planner.errors import NoPlanError
from planner.execution.messages import Event, EventKind, Order, Pose
from scenarios.loading import load_scenario
from scenarios.running import run

MISSIONS = (
    ("GF a & GF b", "a"),
    ("GF(r1.a & r2.b)", "a | b"),
    ("true", "r1.a & r2.a"),
    ("G(r1.a -> X(!r1.a U r2.b))", "r1.a"),
    ("G(a -> X(!a U b)) & G(b -> X(!b U a))", "a"),
    ("G(r1.a -> r2.b)", "a"),
    ("G(a -> X !a) & GF b", "a"),
    ("G(r1.a -> X X b)", "a"),
    ("(!r1.a U r2.b) & GF r1.a", "b"),
    ("G !(r1.a & r2.a) & GF r1.a & GF r2.a", "a"),
    ("GF(r1.a & X r2.b)", "b"),
    ("FG !r2.a | GF(r1.b & r2.b)", "a"),
)


def graph(*edges):
    """From "a b 2" triples."""
    triples = [edge.split() for edge in edges]
    nodes = {name: {} for source, target, _ in triples for name in (source, target)}
    return {"nodes": nodes, "edges": [{"from": a, "to": b, "weight": weight} for a, b, weight in triples]}


def ring(prefix, *weights):
    return graph(*(f"{prefix}{i} {prefix}{(i + 1) % len(weights)} {weight}" for i, weight in enumerate(weights)))


def two_rings(first, second, **keys):
    robots = [
        {"name": "r1", "map": ring("p", *first), "start": "p0"},
        {"name": "r2", "map": ring("q", *second), "start": "q0"},
    ]
    return {"robots": robots, **keys}


def random_team(seed, robots=2, weights=(1, 2, 3), size=4, **keys):
    """A scenario on one random map, with one of the MISSIONS."""
    chance = Random(seed)
    pairs = [(i, (i + 1) % size) for i in range(size)]
    pairs += [(chance.randrange(size), chance.randrange(size)) for _ in range(chance.randint(1, size))]
    formula, optimize = MISSIONS[seed % len(MISSIONS)]
    starts, places = chance.sample(range(size), robots), [f"n{i}" for i in range(size)]
    return {
        "map": graph(*(f"n{a} n{b} {chance.choice(weights)}" for a, b in pairs)),
        "labels": {label: chance.sample(places, chance.randint(1, 2)) for label in "ab"},
        "robots": [{"name": f"r{i + 1}", "start": f"n{start}"} for i, start in enumerate(starts)],
        "formula": formula,
        "optimize": optimize,
    } | keys


def planned(sources):
    """The scenario and the plan of each that has one."""
    for source in sources:
        scenario = load_scenario(source)
        try:
            yield scenario, scenario.plan()
        except NoPlanError:
            continue


def published(shared, case, **keys):
    """One of the five missions of Ulusoy et al., and its known cost."""
    facts = json.loads((shared / "cases" / "teams.json").read_text())[case - 1]
    robots = [{"name": f"r{i}", "map": str(shared / "maps" / f"lomap_robot_{i}.yaml")} for i in (1, 2)]
    mission = {"formula": facts["formula"], "optimize": facts["optimize"]}
    return load_scenario({"robots": robots, **mission, **keys}), facts["cost"]


def with_meetings(plan, meetings, timeline=None):
    schedule = replace(plan.schedule, meetings=meetings, timeline=timeline or plan.schedule.timeline)
    return replace(plan, schedule=schedule)


def between_laps_only(plan):
    timeline = plan.schedule.timeline
    return with_meetings(plan, {tick: plan.schedule.meetings[tick] for tick in (0, timeline.settles, timeline.end)})


def holding(scenario, states):
    """Every proposition that holds with these robots at these states."""
    names = set()
    for robot, state in states.items():
        member = scenario.robots[robot]
        own = {member.system.name_of(state), *(label for label, at in member.system.labels.items() if state in at)}
        names |= own | {f"{member.name}.{name}" for name in own}
    return frozenset(names)


def words(scenario, beats, names):
    """The word of every order of these beats that keeps each robot's own."""
    letters = [(holding(scenario, beat.states) & names,) if beat.states else () for beat in beats]
    known = {(): {()}}

    def rest(left):
        if left not in known:
            ready = [i for i in left if all(set(beats[i].robots).isdisjoint(beats[j].robots) for j in left if j < i)]
            known[left] = {letters[i] + word for i in ready for word in rest(tuple(j for j in left if j != i))}
        return known[left]

    return rest(tuple(range(len(beats))))


def can_break(scenario, plan, most=3000):
    """Whether, by LTL's own semantics, some prefix and then two laps by turns break the mission; None if too many."""
    beats, begins, formula = plan.schedule.beats, plan.schedule.lap_begins + 1, plan.mission.formula
    if max(begins, len(beats) - begins) > 14:
        return None
    prefixes, laps = (words(scenario, part, set(formula.names())) for part in (beats[:begins], beats[begins:]))
    if len(prefixes) * len(laps) ** 2 > most:
        return None
    for prefix, one, other in product(prefixes, laps, laps):
        word = prefix + one + other
        lasso = Lasso(len(word), len(prefix), lambda name, word=word: np.flatnonzero([name in each for each in word]))
        if not lasso.satisfies(formula):
            return True
    return False


def joint_graph(source):
    """The joint system of a `random_team`, built a state at a time, as a scenario for one robot.

    A robot's position is a place's name, or an edge with the time that it still takes.
    """
    edges = [(edge["from"], edge["to"], int(edge["weight"])) for edge in source["map"]["edges"]]
    names = [robot["name"] for robot in source["robots"]]

    def courses(at):
        return [(i, edge[2]) for i, edge in enumerate(edges) if edge[0] == at] if isinstance(at, str) else [at]

    def labels(state):
        own = [(name, label) for name, at in zip(names, state, strict=True) for label in "ab" if at in places[label]]
        return [label for _, label in own] + [f"{name}.{label}" for name, label in own]

    places, states, steps = source["labels"], [tuple(robot["start"] for robot in source["robots"])], []
    numbers = {states[0]: 0}
    for state in states:
        for choice in product(*map(courses, state)):
            time = min(left for _, left in choice)
            after = tuple(edges[edge][1] if left == time else (edge, left - time) for edge, left in choice)
            if numbers.setdefault(after, len(states)) == len(states):
                states.append(after)
            steps.append({"from": f"s{numbers[state]}", "to": f"s{numbers[after]}", "weight": time})
    nodes = {f"s{number}": {"labels": sorted(set(labels(state)))} for state, number in numbers.items()}
    mission = {key: source[key] for key in ("formula", "optimize")}
    return {"map": {"nodes": nodes, "edges": steps}, "start": "s0", **mission}


def logged(scenario, plan, **options):
    """The result of a run, and its log."""
    log = []
    return run(scenario, plan, on_entries=log.extend, **options), log


def encounters(scenario, log):
    """Where two robots on one map were at one place at once, or left an edge in another order than they entered it."""
    system, stays, trips = scenario.system, defaultdict(list), defaultdict(list)
    for robot in range(len(scenario.robots)):
        events = [entry for entry in log if isinstance(entry, Event) and entry.robot == robot]
        came = [event for event in events if event.kind is EventKind.READY][:1]
        poses = [entry for entry in log if isinstance(entry, Pose) and entry.robot == robot]
        orders = [entry for entry in log if isinstance(entry, Order) and entry.robot == robot]
        at_places = {move.step for order in orders for move in order.moves if move.end == 1}
        came += [event for event in events if event.kind is EventKind.ARRIVED and event.step in at_places]
        for here, there in pairwise([*came, None]):
            left = next((pose.time for pose in poses if pose.time >= here.time and pose.rate and not pose.along), inf)
            stays[system.name_of(here.state)].append((here.time, left, robot))
            if there:
                trips[there.edge].append((left, there.time, robot))
    found = [
        f"both at {place} at {second[0]:g}"
        for place, all_stays in stays.items()
        for first, second in combinations(sorted(all_stays), 2)
        if first[2] != second[2] and second[0] <= first[1]
    ]
    return found + [
        f"overtaking on {system.road_of(edge)} by {second[1]:g}"
        for edge, all_trips in trips.items()
        for first, second in combinations(sorted(all_trips), 2)
        if second[1] <= first[1]
    ]
