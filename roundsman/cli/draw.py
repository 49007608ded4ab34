"""`roundsman draw`: the map and the route as a picture, or a city as a plan for taping it out."""

import re
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError, NoPlanError
from roundsman.cli import shared
from roundsman.cli.shared import Formula, Method, Optimize, Source, Start

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman draw data-gathering -o route.png

roundsman draw mine.yaml -o slide.png --size 1920x1080

roundsman draw data-gathering --tape -o floor.pdf"""

Output = Annotated[
    Path,
    typer.Option(
        "--output", "-o", metavar="FILE", help="A .png, .jpg, .webp or .pdf; with --tape, .png, .pdf or .svg."
    ),
]
Size = Annotated[str | None, typer.Option(metavar="WIDTHxHEIGHT", help="In pixels; 1600x1000 unless given.")]
Tape = Annotated[bool, typer.Option("--tape", help="Draw a city with its measures, for taping it on a floor.")]


@app.command("draw", epilog=_EXAMPLES)
def draw(
    source: Source,
    output: Output,
    size: Size = None,
    tape: Tape = False,
    formula: Formula = None,
    optimize: Optimize = None,
    start: Start = None,
    method: Method = "fast",
) -> None:
    """Draw the map and the planned route. With no plan, draw the map alone and say why."""
    from scenarios import showing

    if tape:
        from scenarios.taping import write_taping_plan

        if size:
            raise InputError("--size does not apply to --tape, whose sheet is sized by the city")
        scenario = shared.load(source, formula, optimize, start)
        write_taping_plan(scenario.system, scenario.title, output)
    else:
        pixels = showing.PICTURE_SIZE if size is None else _pixels(size)
        showing.check_picture_size(pixels)
        showing.check_picture_path(output)
        scenario = shared.load(source, formula, optimize, start)
        try:
            plan = shared.plan(scenario, method)
        except NoPlanError as error:
            showing.write_picture(showing.unplanned_scene(scenario), None, output, size=pixels, note=str(error))
            print(f"Wrote {output}, with the map alone.")
            raise
        showing.write_picture(plan.scene(scenario.title), plan.planned(0.0), output, size=pixels)
    print(f"Wrote {output}")


def _pixels(size: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", size)):
        raise InputError(f"--size is {size!r}; expected a width and a height in pixels, such as 1920x1080")
    return int(match[1]), int(match[2])
