"""Put a run together from a scenario, and take it apart again however it ends."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from planner.errors import InputError
from planner.execution.executor import Settings
from planner.execution.vehicle import Vehicle
from planner.plan import Plan
from planner.teams.plan import TeamPlan
from scenarios.briefing import Briefing
from scenarios.disturbing import closures_of
from scenarios.links import LinkOptions, open_vehicle
from scenarios.running.live import Run
from scenarios.scenario import Scenario
from sim.world import LaggingLink, Span

if TYPE_CHECKING:
    from scenarios.recording import Recorder

MOST_AHEAD = 1_000_000  # moves
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    laps: int | None = 3  # None drives for ever
    seed: int = 0
    ahead: int | None = None  # moves released to the vehicle
    ahead_laps: int | None = None  # the same in whole laps
    link: LinkOptions = field(default_factory=LinkOptions)
    record: Path | None = None
    overwrite: bool = False
    watched: bool = False  # somebody looks at the poses

    def __post_init__(self) -> None:
        for name in ("laps", "ahead", "ahead_laps"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise InputError(f"{name.replace('_', '-')} must be at least 1, got {value}")
        if self.ahead and self.ahead_laps:
            raise InputError("give either ahead or ahead-laps, not both")
        if self.record:
            from scenarios.recording import check_recording_path

            check_recording_path(self.record, self.overwrite)


def briefing_of(scenario: Scenario, plan: Plan | TeamPlan, options: RunOptions) -> Briefing:
    settings = Settings(laps=options.laps, obstacle_limit=scenario.spec.obstacle_limit)
    ahead = options.ahead
    if options.ahead_laps:
        ahead = options.ahead_laps * max(len(route.cycle) for route in plan.planned(0.0).routes)
    if ahead and ahead > MOST_AHEAD:
        raise InputError(f"that releases {ahead:,} moves ahead; the limit is {MOST_AHEAD:,}")
    return Briefing(scenario.title, plan, scenario.mission, replace(settings, ahead=ahead) if ahead else settings)


@contextmanager
def open_run(scenario: Scenario, briefing: Briefing, options: RunOptions) -> Iterator[Run]:
    """On the way out the vehicle is stopped and the recording finished, also after Ctrl-C, SIGTERM or an error."""
    seed = options.seed
    closures = closures_of(scenario, seed)
    with ExitStack() as stack:
        stack.enter_context(interrupting())
        poses = options.watched or options.record is not None
        vehicle = stack.enter_context(open_vehicle(scenario, briefing.plan, options.link, seed, poses=poses))
        if not options.link.over_mqtt:
            vehicle = _lagging(vehicle, scenario, seed)
        recorder = _recorder(scenario, briefing, options)
        run = Run(briefing, vehicle, seed=seed, closures=closures, expect=scenario.spec.expect, recorder=recorder)
        stack.enter_context(interrupting(run.interrupt))
        try:
            yield run
        except KeyboardInterrupt:
            run.close("interrupted" if options.laps else "")
            raise
        except BaseException as error:
            run.close(str(error) or type(error).__name__)
            raise
        run.close()


def _raise_interrupt() -> None:
    raise KeyboardInterrupt


@contextmanager
def interrupting(handler: Callable[[], None] = _raise_interrupt) -> Iterator[None]:
    """Treat the signals that ask a process to end as Ctrl-C. One that is ignored, as under nohup, stays so."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    heeded = [each for each in _SIGNALS if on_main_thread and signal.getsignal(each) not in (signal.SIG_IGN, None)]
    before = {each: signal.signal(each, lambda *_: handler()) for each in heeded}
    try:
        yield
    finally:
        for each, old in before.items():
            signal.signal(each, old)


def _lagging(vehicle: Vehicle, scenario: Scenario, seed: int) -> Vehicle:
    link = scenario.spec.disturbances.link
    return LaggingLink(vehicle, Span(*link.delay), link.loss, seed) if link.loss or link.delay[1] else vehicle


def _recorder(scenario: Scenario, briefing: Briefing, options: RunOptions) -> "Recorder | None":
    if options.record is None:
        return None
    from scenarios.recording import Recorder

    link = "mqtt" if options.link.over_mqtt else "direct"
    # Keys given from Python are not in the scenario's text.
    disturbances = scenario.spec.disturbances.model_dump_json(exclude_defaults=True)
    about = {"seed": str(options.seed), "link": link, "vehicle": options.link.vehicle, "disturbances": disturbances}
    return Recorder(options.record, briefing, scenario.text, about, options.overwrite)
