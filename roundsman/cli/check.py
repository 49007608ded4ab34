"""`roundsman check`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError
from roundsman.cli import shared

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman check data-gathering route.json

roundsman check mine.yaml --prefix "dock" --cycle "hall kitchen 'Room 2'\""""


@app.command("check", epilog=_EXAMPLES)
def command(
    source: shared.Source,
    route: Annotated[
        Path | None, typer.Argument(help="YAML or JSON with lists `prefix` and `cycle`, as `plan --json` prints.")
    ] = None,
    prefix: Annotated[str, typer.Option(help="The places before the cycle, with spaces between.")] = "",
    cycle: Annotated[str, typer.Option(help="The places of one lap, without the closing return.")] = "",
    formula: shared.Formula = None,
    optimize: shared.Optimize = None,
    start: shared.Start = None,
    as_json: shared.Json = False,
) -> None:
    """Judge a route from anywhere. Is it legal, does it meet each clause, and how far is it from optimal?"""
    from roundsman.cli.progress import showing_progress
    from scenarios.checking import check_route, read_route

    if bool(route) == bool(cycle) or (route and prefix):
        raise InputError("give the route as a file, or with --cycle and perhaps --prefix, but not both")
    scenario = shared.load(source, formula, optimize, start)
    places = read_route(route) if route else (_places(prefix), _places(cycle))
    with showing_progress():
        result = check_route(scenario, *places)
    if as_json:
        shared.print_json(result.as_json())
    else:
        shared.print_rows(result.lines())
    raise typer.Exit(0 if result.ok else 1)


def _places(text: str) -> list[str]:
    """Names with spaces between; commas, and arrows as `plan` prints them, are allowed too."""
    try:
        return [name.removesuffix(",") for name in shlex.split(text) if name != "->"]
    except ValueError as error:
        raise InputError(f"cannot read the places {text!r}: {str(error).lower()}") from None
