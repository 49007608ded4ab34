"""The options that `run`, `replay` and `trials` have in common."""

from pathlib import Path
from typing import Annotated

import typer

Ahead = Annotated[
    int | None,
    typer.Option(min=1, metavar="MOVES", help="How many moves are released to the vehicle ahead of where it is."),
]
AheadLaps = Annotated[
    int | None,
    typer.Option(min=1, metavar="LAPS", help="Release whole laps ahead, which the vehicle drives without the link."),
]
Headless = Annotated[bool, typer.Option("--headless", help="Open no window, and go as fast as possible.")]
Speed = Annotated[
    float | None,
    typer.Option(min=0.01, max=100_000, metavar="FACTOR", help="How many times faster than life the window starts."),
]
PictureFile = Annotated[
    Path | None, typer.Option("--picture", metavar="FILE", help="Write the map and the route as a picture.")
]
AnimationFile = Annotated[
    Path | None, typer.Option("--animation", metavar="FILE", help="Write the first laps as an animated GIF.")
]
