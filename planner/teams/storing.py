"""A team's plan as plain data, for a recording. The maps, the mission and the routes are stored beside it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.logic.mission import MissionText, mission_from_text
from planner.maps.system import TransitionSystem
from planner.route import Route
from planner.teams.letters import Letters
from planner.teams.pace import Pace
from planner.teams.plan import TeamPlan
from planner.teams.schedule import Schedule
from planner.teams.team import Team
from planner.teams.timeline import Timeline


def facts_from_plan(plan: TeamPlan) -> dict[str, Any]:
    timeline = plan.schedule.timeline
    return {
        "names": list(plan.team.names),
        "resolution": plan.resolution,
        "rounded_cost": plan.rounded_cost,
        "edge_error": plan.edge_error,
        "keeps_apart": plan.keeps_apart,
        "minimal": plan.minimal,
        "settles": timeline.settles,
        "lap": timeline.lap,
        "meetings": [{"tick": tick, "robots": list(robots)} for tick, robots in plan.schedule.meetings.items()],
    }


def plan_from_facts(
    facts: Mapping[str, Any], systems: Sequence[TransitionSystem], text: MissionText, routes: Sequence[Route]
) -> TeamPlan:
    """The waits are taken as they were, and not proved again. Raises InputError if the parts do not fit together."""
    team, resolution = Team(tuple(facts["names"]), tuple(systems)), facts["resolution"]
    paces = [Pace.of(system, resolution) for system in systems]
    timeline = Timeline(team, paces, tuple(routes), facts["settles"], facts["lap"])
    meetings = {each["tick"]: tuple(each["robots"]) for each in facts["meetings"]}
    for name, system, pace, route in zip(team.names, systems, paces, routes, strict=True):
        edges = np.array(route.prefix + route.cycle + route.cycle[:1])
        joined = np.array_equal(system.targets[edges[:-1]], system.sources[edges[1:]])
        if not joined or pace.ticks[list(route.cycle)].sum() != timeline.lap:
            raise InputError(f"the route of {name} does not fit its map")
    if any(len(meetings.get(tick, ())) != len(team) for tick in (0, timeline.settles, timeline.end)):
        raise InputError("the robots do not all meet between laps")
    letters = Letters(team, mission_from_text(text, team), timeline.arrivals.values())
    stored = (facts[key] for key in ("rounded_cost", "edge_error", "keeps_apart", "minimal"))
    return TeamPlan(Schedule(timeline, letters, meetings), resolution, *stored)
