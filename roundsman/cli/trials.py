"""`roundsman trials`"""

import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli import shared
from roundsman.cli.link_options import Broker, BrokerCa, Link, LinkTimeout, VehicleName
from roundsman.cli.run_options import Ahead, AheadLaps
from roundsman.cli.shared import Formula, Json, Optimize, Start, say

if TYPE_CHECKING:
    from scenarios.trials import Campaign, TrialsResult

app = typer.Typer()

_REDRAW_SECONDS = 0.1
_EXAMPLES = """Examples:

roundsman trials data-gathering-noisy --runs 1000

roundsman trials mine.yaml --runs 100000 --dask tcp://127.0.0.1:8786 --out overnight

roundsman trials overnight"""


@app.command("trials", epilog=_EXAMPLES)
def trials(
    source: Annotated[
        str, typer.Argument(help="A scenario file, a bundled scenario's name, a map file, or a folder of past trials.")
    ],
    runs: Annotated[int, typer.Option(min=1, help="How many runs, each with its own seed.")] = 100,
    seed: Annotated[int, typer.Option(help="The first seed; the others follow it.")] = 0,
    laps: Annotated[int, typer.Option(min=1, help="Laps in each run.")] = 3,
    jobs: Annotated[int | None, typer.Option(min=1, help="Worker processes; one per core by default.")] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Where the table and the report go; named after the scenario by default."),
    ] = None,
    ahead: Ahead = None,
    ahead_laps: AheadLaps = None,
    formula: Formula = None,
    optimize: Optimize = None,
    start: Start = None,
    link: Link = None,
    vehicle: VehicleName = "sim",
    broker: Broker = None,
    broker_ca: BrokerCa = None,
    link_timeout: LinkTimeout = 10.0,
    as_json: Json = False,
) -> int:
    """Run a scenario with many seeds, and write a table and a report. The same command resumes after Ctrl-C."""
    from scenarios.disturbing import unheeded
    from scenarios.links import LinkOptions
    from scenarios.running import RunOptions
    from scenarios.trials.campaign import Campaign, run_command
    from scenarios.trials.journal import read_trials

    if _is_past_campaign(source):
        return _tell(read_trials(Path(source)), as_json, "Unfinished: {} trials. The command that began them resumes.")
    link_options = LinkOptions(link, vehicle, broker, broker_ca, link_timeout)
    options = RunOptions(laps=laps, seed=seed, ahead=ahead, ahead_laps=ahead_laps, link=link_options)
    scenario = shared.load(source, formula, optimize, start)
    if warning := unheeded(scenario, link_options):
        say(warning)
    campaign = Campaign(scenario, shared.plan(scenario), options, runs, jobs, dask)
    campaign.keep_in(out, run_command(source, options, formula=formula, optimize=optimize, start=start))
    if campaign.resumed:
        say(f"{campaign.resumed:,} of {runs:,} trials are kept from before in {campaign.folder}.")
    try:
        with suppress(KeyboardInterrupt):
            _run_with_progress(campaign)
    finally:
        campaign.write_up()
    result = campaign.result()
    status = _tell(result, as_json, "Interrupted after {} trials. The same command resumes.")
    return status if result.complete else 130


def _is_past_campaign(source: str) -> bool:
    """A folder that only shares a bundled scenario's name is not."""
    from scenarios.catalogue import bundled_path

    return Path(source).is_dir() and bundled_path(source) is None


def _tell(result: "TrialsResult", as_json: bool, if_unfinished: str) -> int:
    if as_json:
        shared.print_json(result.as_json())
    elif result.runs:
        _print_result(result)
    if not result.complete:
        say(if_unfinished.format(f"{len(result.runs):,} of {result.asked:,}"))
    return 0 if result.passed else 1


def _run_with_progress(campaign: "Campaign") -> None:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    columns = ("Trials", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # Redrawn from here, since a thread for that would be in the way of forking the workers.
    with Progress(
        *columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=len(campaign.seeds), completed=len(campaign.finished))
        drawn = 0.0

        def show(finished: int) -> None:
            nonlocal drawn
            if time.monotonic() - drawn > _REDRAW_SECONDS:
                bar.update(task, completed=finished, refresh=True)
                drawn = time.monotonic()

        campaign.run(show)


def _print_result(result: "TrialsResult") -> None:
    from roundsman.cli.telling import print_facts
    from scenarios.trials import report
    from scenarios.trials.journal import REPORT, TABLE

    check = "passed" if result.passed else "failed" if result.complete else "unfinished"
    folder = result.folder or Path()
    print_facts(
        {
            "Held": report.held_in_words(result),
            "Longest gap": report.costs_in_words(result),
            "Check": f"{check}: {report.check_in_words(result)}",
            "Worst run": report.replay_command(result.worst(1)[0], result),
            "Table": str(folder / TABLE) * (folder / TABLE).exists(),
            "Report": str(folder / REPORT) * (folder / REPORT).exists(),
        }
    )
