"""`roundsman plan`."""

from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli import shared

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman plan data-gathering --primitives

roundsman plan tabletop-city --start I1 --formula "GF P1 & GF P5" --optimize P2

roundsman plan town.yaml --export route.gpx"""


@app.command("plan", epilog=_EXAMPLES)
def command(
    source: shared.Source,
    formula: shared.Formula = None,
    optimize: shared.Optimize = None,
    start: shared.Start = None,
    method: shared.Method = "fast",
    primitives: Annotated[bool, typer.Option("--primitives", help="List the motion primitives of each move.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Cut no long list or formula short.")] = False,
    export: Annotated[Path | None, typer.Option(help="Write the route as .geojson or .gpx (street maps).")] = None,
    as_json: shared.Json = False,
) -> None:
    """Find the endless route that meets the mission with the shortest worst gap."""
    from planner.maps.export import check_export, write_route
    from scenarios import describing

    scenario = shared.load(source, formula, optimize, start)
    if export:
        check_export(scenario.system, export)
    plan = shared.plan(scenario, method)
    if export:
        write_route(plan.system, plan.route, export, scenario.title)
        shared.say(f"Wrote {export}")
    if as_json:
        moves = {"primitives": describing.primitives_as_json(plan)} if primitives else {}
        shared.print_json(describing.plan_as_json(plan) | moves)
        return
    shared.print_rows(describing.plan_lines(plan, full=full))
    if primitives:
        print()
        shared.print_rows(describing.primitive_lines(plan))
