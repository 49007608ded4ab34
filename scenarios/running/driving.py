"""Drive a run to its end with no window."""

import math
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Literal

from planner.execution.log import Entry, Planned, Visit
from planner.execution.messages import Event, EventKind, Obstruction
from planner.plan import Plan
from planner.teams.plan import TeamPlan
from scenarios.briefing import Briefing
from scenarios.links import LinkOptions
from scenarios.loading import load_scenario
from scenarios.result import RunResult
from scenarios.running.live import Run
from scenarios.running.opening import RunOptions, briefing_of, open_run
from scenarios.scenario import Scenario

_MOST_PLANS = 500  # in one lap, beside one for each of its moves
_MOST_OBSTACLES = 100_000

Locator = Callable[[Run, int], int | None]  # the state at which a lost robot stands, or None if nobody knows


class _Headway:
    """Notices trouble so thick that the laps asked for would never be finished."""

    def __init__(self, briefing: Briefing) -> None:
        moves = sum(len(route.prefix) + len(route.cycle) for route in briefing.planned.routes)
        self._most_plans = _MOST_PLANS + moves
        self._laps = self._plans = self._obstacles = 0

    def lacking(self, entries: list[Entry]) -> str:
        """Why to give up, or nothing."""
        for entry in entries:
            if type(entry) is Visit:
                self._obstacles = 0
                if entry.laps > self._laps:
                    self._laps, self._plans = entry.laps, 0
            elif type(entry) is Planned:
                self._plans += 1
            elif type(entry) is Obstruction:
                self._obstacles += entry.present
        if self._plans > self._most_plans:
            return f"gave up after more than {self._most_plans:,} new plans in one lap"
        if self._obstacles > _MOST_OBSTACLES:
            return f"gave up after more than {_MOST_OBSTACLES:,} obstacles without reaching a place"
        return ""


def drive(run: Run, on_entries: Callable[[list[Entry]], None] | None = None, locate: Locator | None = None) -> None:
    """Go as fast as the vehicle allows. A lost vehicle ends the run unless `locate` says where it stands."""
    headway = _Headway(run.briefing)
    while True:
        entries = run.advance(math.inf)
        if on_entries:
            on_entries(entries)
        if run.ended:
            return
        if run.briefing.settings.laps and (reason := headway.lacking(entries)):
            run.stop(reason)
        for robot, why in list(run.lost.items()):
            state = locate(run, robot) if locate else None
            if state is None:
                run.stop(f"the vehicle is lost ({why}), and nobody said where it stands")
            else:
                run.inject(Event(run.now, EventKind.LOCATED, state=state, robot=robot))


def run(
    scenario: Scenario | str | PathLike[str],
    plan: Plan | TeamPlan | None = None,
    *,
    laps: int = 3,
    seed: int = 0,
    link: Literal["direct", "mqtt"] | None = None,
    vehicle: str = "sim",
    broker: str | None = None,
    ahead: int | None = None,
    record: str | PathLike[str] | None = None,
    overwrite: bool = False,
    on_entries: Callable[[list[Entry]], None] | None = None,
) -> RunResult:
    """Drive a scenario for some laps with no window, as `roundsman run --headless` does.

    The scenario is planned first unless `plan` is given. `on_entries` gets the log in batches as it grows.
    """
    options = RunOptions(
        laps=laps,
        seed=seed,
        ahead=ahead,
        link=LinkOptions(link=link, vehicle=vehicle, broker=broker),
        record=None if record is None else Path(record),
        overwrite=overwrite,
        watched=on_entries is not None,
    )
    scenario = scenario_of(scenario)
    with open_run(scenario, briefing_of(scenario, plan or scenario.plan("fast"), options), options) as live:
        drive(live, on_entries)
    return live.result()


def scenario_of(source: Scenario | str | PathLike[str]) -> Scenario:
    return source if isinstance(source, Scenario) else load_scenario(source)
