"""From a map and a mission's text to a checked plan."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from planner import progress
from planner.arrays import Ints
from planner.checker import Judgement, judge
from planner.diagnosis import why_not
from planner.errors import InputError
from planner.logic.mission import MissionText, mission_from_text
from planner.logic.obligations import Obligations, obligations_of
from planner.logic.spot_process import load_spot
from planner.maps.system import TransitionSystem
from planner.plan import Plan, significant
from planner.route import Route
from planner.search.fast import fast_run
from planner.search.paper import optimal_run
from planner.search.solution import Solution

Method = Literal["fast", "paper"]

_LONGEST_WEIGHT = 1e300


def plan(system: TransitionSystem, starts: Ints, text: MissionText, method: Method = "fast") -> Plan:
    """The run of least cost from any of `starts`. Raises NoPlanError, with the reason, if no run meets the mission."""
    if method not in ("fast", "paper"):
        raise InputError(f"the method is {method!r}; expected fast or paper")
    if (longest := system.weights.max(initial=0.0)) > _LONGEST_WEIGHT:
        raise InputError(f"a weight of {longest:g} is past the limit of {_LONGEST_WEIGHT:g}: sums of it could overflow")
    load_spot()
    began = time.perf_counter()
    progress.report("translating the mission")
    obligations = obligations_of(mission_from_text(text, system), system)
    if method == "paper":
        solution = optimal_run(system, starts, obligations.mission)
    else:
        solution = fast_run(system, starts, obligations)
    if solution is None:
        raise why_not(system, starts, obligations)
    return replace(_checked(system, starts, obligations, solution), seconds=time.perf_counter() - began)


def replan(
    system: TransitionSystem, state: int, owed: Obligations, past: Sequence[int] | None, urgent: int = 0
) -> Plan:
    """The best run from `state` that meets what is still `owed` after the states `past`.

    Where the past is too long to have been kept, it is None, and the checker vouches for the route and its cost only.
    `urgent` are the letters of a recurring visit to be made first; the cycle is the same, and only the prefix differs.
    """
    starts = np.array([state])
    solution = fast_run(system, starts, owed, urgent)
    if solution is None:
        raise why_not(system, starts, owed, origin="the vehicle's place")
    return _checked(system, starts, owed, solution, past)


def plan_from_route(system: TransitionSystem, text: MissionText, route: Route) -> Plan:
    """A plan for a route from elsewhere, such as a recording. Raises InputError unless it meets the mission."""
    mission = mission_from_text(text, system)
    verdict = judge(system, np.arange(system.size), mission, route)
    if verdict.faults or verdict.broken:
        raise InputError(f"the route is not a plan: {'; '.join(verdict.faults) or 'it breaks ' + verdict.broken[0]}")
    return _plan(system, obligations_of(mission, system), route, verdict)


def _checked(
    system: TransitionSystem,
    starts: Ints,
    obligations: Obligations,
    solution: Solution,
    past: Sequence[int] | None = (),
) -> Plan:
    progress.report("checking the plan")
    route = solution.route.tightened()
    verdict = judge(system, starts, obligations.mission, route, past or ())
    broken = verdict.broken if past is not None else ()
    if verdict.faults or broken or not math.isclose(verdict.cost, solution.cost, rel_tol=1e-8):
        raise AssertionError(
            f"a fault in Roundsman: the checker refused a plan of cost {solution.cost} "
            f"(measured {verdict.cost}; {verdict.faults}; broken: {broken})"
        )
    return replace(_plan(system, obligations, route, verdict), sizes=solution.sizes)


def _plan(system: TransitionSystem, obligations: Obligations, route: Route, verdict: Judgement) -> Plan:
    return Plan(system, obligations, route, significant(verdict.cost), significant(verdict.lap), verdict.stretch)
