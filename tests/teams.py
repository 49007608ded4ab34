"""Small teams for tests, and plain reference code that shares nothing with planner.teams."""

import json
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np

from planner.checker import Lasso
from planner.errors import NoPlanError
from scenarios.loading import load_scenario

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


def with_meetings(plan, meetings):
    return replace(plan, schedule=replace(plan.schedule, meetings=meetings))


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
