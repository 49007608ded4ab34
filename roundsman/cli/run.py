"""`roundsman run`"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.errors import InputError
from roundsman.cli import shared
from roundsman.cli.link_options import Broker, BrokerCa, Link, LinkTimeout, VehicleName
from roundsman.cli.run_options import Ahead, AheadLaps, AnimationFile, Headless, PictureFile, Speed
from roundsman.cli.shared import Formula, Json, Method, Optimize, Source, Start, say

if TYPE_CHECKING:
    from planner.execution.log import Entry
    from scenarios.running import Run

app = typer.Typer()

_HEADLESS_LAPS = 3
_EXAMPLES = """Examples:

roundsman run data-gathering

roundsman run road-closure --headless --laps 5 --record closure.mcap

roundsman run data-gathering --link mqtt --vehicle khepera-emulator"""


@app.command("run", epilog=_EXAMPLES)
def run(
    source: Source,
    laps: Annotated[int | None, typer.Option(min=1, help="End after so many laps; 3 when headless.")] = None,
    forever: Annotated[bool, typer.Option("--forever", help="Go on until Ctrl-C, even when headless.")] = False,
    headless: Headless = False,
    seed: Annotated[int, typer.Option(help="Decides every random disturbance.")] = 0,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Record the run as MCAP.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the recording if it exists.")] = False,
    picture: PictureFile = None,
    animation: AnimationFile = None,
    speed: Speed = None,
    ahead: Ahead = None,
    ahead_laps: AheadLaps = None,
    formula: Formula = None,
    optimize: Optimize = None,
    start: Start = None,
    method: Method = "fast",
    link: Link = None,
    vehicle: VehicleName = "sim",
    broker: Broker = None,
    broker_ca: BrokerCa = None,
    link_timeout: LinkTimeout = 10.0,
    as_json: Json = False,
) -> int:
    """Plan the mission, drive it, and say whether it held."""
    from roundsman.cli.telling import News
    from scenarios import showing
    from scenarios.disturbing import check_disturbances, unheeded
    from scenarios.links import LinkOptions
    from scenarios.running import RunOptions, briefing_of, open_run

    if laps and forever:
        raise InputError("give either --laps or --forever, not both")
    window = not headless and showing.has_display()
    options = RunOptions(
        laps=laps or (None if window or forever else _HEADLESS_LAPS),
        seed=seed,
        ahead=ahead,
        ahead_laps=ahead_laps,
        link=LinkOptions(link, vehicle, broker, broker_ca, link_timeout),
        record=record,
        overwrite=overwrite,
        watched=window or animation is not None,
    )
    if picture:
        showing.check_picture_path(picture)
    scenario = shared.load(source, formula, optimize, start)
    check_disturbances(scenario)
    if warning := unheeded(scenario, options.link):
        say(warning)
    briefing = briefing_of(scenario, shared.plan(scenario, method), options)
    if not (window or headless):
        say("There is no display, so the run goes headless.")
    if picture:
        showing.write_picture(briefing.scene, briefing.planned, picture)
    with ExitStack() as stack:
        listeners: list[Callable[[list[Entry]], None]] = []
        if animation:
            listeners.append(stack.enter_context(showing.Animation(briefing.scene, animation)).feed)
        live = stack.enter_context(open_run(scenario, briefing, options))
        listeners.append(News(endless=window or live.real_time))
        try:
            _carry_out(live, listeners, window, speed)
        except KeyboardInterrupt:
            live.close("interrupted" if options.laps else "")
    status = _tell(live, as_json)
    for path in filter(None, (None if live.recording_failure else record, picture, animation)):
        say(f"Wrote {path}")
    return status


def _tell(live: "Run", as_json: bool) -> int:
    """Print how the run went, and give the exit status."""
    from roundsman.cli.telling import print_result

    result = live.result()
    if as_json:
        shared.print_json(result.as_json())
    else:
        print_result(result)
    if live.recording_failure:
        say(f"error: {live.recording_failure}; what it holds can still be replayed")
    return 0 if result.passed and not live.recording_failure else 1


def _carry_out(
    live: "Run", listeners: list[Callable[[list["Entry"]], None]], window: bool, speed: float | None
) -> None:
    from roundsman.cli.telling import ask_where
    from scenarios import showing
    from scenarios.running import drive

    def pass_on(entries: list["Entry"]) -> None:
        for listener in listeners:
            listener(entries)

    if window:
        showing.watch(live, speed=speed, on_entries=pass_on)
    else:
        drive(live, pass_on, ask_where if sys.stdin and sys.stdin.isatty() else None)
