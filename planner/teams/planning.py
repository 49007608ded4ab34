"""From a team and a mission's text to a plan: search the joint system, project, and place the waits."""

import time
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from planner.arrays import Ints
from planner.errors import NoPlanError
from planner.logic.mission import MissionText
from planner.logic.spot_process import load_spot
from planner.plan import significant
from planner.planning import Method, plan
from planner.route import Route
from planner.teams.joint import Joint, joint_of
from planner.teams.letters import Letters
from planner.teams.pace import Pace
from planner.teams.plan import TeamPlan
from planner.teams.road import roads_of
from planner.teams.rounding import rounding_for, usable_edges
from planner.teams.schedule import Schedule
from planner.teams.team import Team
from planner.teams.timeline import Timeline, route_of, trips_of
from planner.teams.waits import waits_for


def plan_team(
    team: Team,
    starts: Sequence[Ints],
    text: MissionText,
    method: Method = "fast",
    *,
    resolution: float | None = None,
    keep_apart: bool = False,
) -> TeamPlan:
    """The joint run of least cost. `starts` has, per robot, the states that it may begin in."""
    load_spot()
    began = time.perf_counter()
    usable = [usable_edges(system, own) for system, own in zip(team.systems, starts, strict=True)]
    _check_starts(team, starts, usable, keep_apart)
    rounding = rounding_for(team.systems, starts, usable, resolution)
    paces = [Pace.of(system, rounding.resolution) for system in team.systems]
    roads = roads_of(team.systems) if keep_apart else []
    joint = joint_of(team, starts, usable, paces, roads)
    try:
        found = plan(joint.system, joint.starts, text, method)
    except NoPlanError as error:
        raise NoPlanError(f"{error}{' (with the robots kept apart)' * keep_apart}", error.clauses) from None
    timeline = _projected(joint, found.route, team, paces)
    letters = Letters(team, found.mission, timeline.arrivals.values())
    waits = waits_for(timeline, letters, found.cost, roads)
    return TeamPlan(
        Schedule(waits.timeline, letters, waits.meetings),
        rounding.resolution,
        significant(found.cost * rounding.resolution),
        rounding.error,
        keep_apart,
        waits.minimal,
        time.perf_counter() - began,
        {"joint": joint.system.size, "joint_edges": len(joint.system.sources), **found.sizes},
    )


def _check_starts(team: Team, starts: Sequence[Ints], usable: Sequence[Ints], keep_apart: bool) -> None:
    places = [{system.name_of(state) for state in own} for system, own in zip(team.systems, starts, strict=True)]
    for name, own, edges in zip(team.names, places, usable, strict=True):
        if not len(edges):
            raise NoPlanError(f"the start of {name}, {min(own)}, has no way out; a self-loop lets a robot stay put")
    for (one, here), (other, there) in combinations(zip(team.names, places, strict=True), 2):
        if keep_apart and len(here | there) == 1:
            raise NoPlanError(f"{one} and {other} both start at {min(here)}, so they cannot be kept apart")


def _projected(joint: Joint, route: Route, team: Team, paces: Sequence[Pace]) -> Timeline:
    settles, lap = (int(joint.system.weights[list(edges)].sum()) for edges in (route.prefix, route.cycle))
    steps = np.array(route.prefix + route.cycle + route.cycle[:1])
    routes = []
    for robot, system in enumerate(team.systems):
        sets_off = joint.where[joint.system.sources[steps], robot] < system.size
        edges = joint.driven[steps[sets_off], robot].tolist()
        routes.append(route_of(list(trips_of(edges, paces[robot])), settles, lap))
    return Timeline(team, paces, tuple(routes), settles, lap)
