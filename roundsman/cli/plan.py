"""`roundsman plan`."""

from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli import shared

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman plan data-gathering --primitives

roundsman plan data-gathering-team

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
    """Find the endless route with the shortest worst gap. It is checked against the mission before it is shown."""
    from planner.maps.export import check_export, write_route
    from scenarios import describing

    scenario = shared.load(source, formula, optimize, start)
    files = [export and _file_of(export, robot.name) for robot in scenario.robots]
    for robot, file in zip(scenario.robots, files, strict=True):
        if file:
            check_export(robot.system, file)
    plan = shared.plan(scenario, method)
    for robot, route, file in zip(scenario.robots, plan.planned().routes, files, strict=True):
        if file:
            write_route(robot.system, route, file, f"{scenario.title} {robot.name}".strip())
            shared.say(f"Wrote {file}")
    speeds = scenario.spec.disturbances.speed
    if as_json:
        shared.print_json(describing.plan_as_json(plan, primitives=primitives, speeds=speeds))
        return
    shared.print_rows(describing.plan_lines(plan, full=full, speeds=speeds))
    if primitives:
        print()
        shared.print_rows(describing.primitive_lines(plan))


def _file_of(export: Path, robot: str) -> Path:
    """Each robot of a team gets a file of its own."""
    return export.with_stem(f"{export.stem}-{robot}") if robot and export.name else export
