"""`roundsman replay`"""

from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli import shared
from roundsman.cli.run_options import AnimationFile, Headless, PictureFile, Speed
from roundsman.cli.shared import Json, say

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman replay closure.mcap

roundsman replay from-the-robot.mcap --headless --json"""


@app.command("replay", epilog=_EXAMPLES)
def replay(
    file: Annotated[Path, typer.Argument(help="A recording made by `roundsman run --record`.")],
    headless: Headless = False,
    picture: PictureFile = None,
    animation: AnimationFile = None,
    speed: Speed = None,
    as_json: Json = False,
) -> int:
    """Show a recording. Check too that the executor still gives the same orders."""
    from roundsman.cli.telling import print_facts, print_result
    from scenarios import recording as recordings
    from scenarios import showing

    recording = recordings.Recording(file)
    scene = recording.briefing.scene
    if picture:
        showing.write_picture(scene, recording.briefing.planned, picture)
    if animation:
        with showing.Animation(scene, animation) as film:
            for entry in recording.entries():
                film.feed([entry])
    result = recordings.replay(recording)
    cut = f"cut or damaged; it ends at {result.duration:,.1f} s"
    if as_json:
        shared.print_json(result.as_json())
        if not result.complete:
            say(f"The recording is {cut}.")
    else:
        print_result(result)
        orders = f"diverged: {result.divergence}" if result.diverged else "the same from a fresh executor"
        print_facts({"Recording": "complete" if result.complete else cut, "Orders": orders})
    if not headless and showing.has_display():
        showing.watch_recording(scene, recording.entries(), complete=result.complete, speed=speed)
    elif not headless:
        say("There is no display, so the replay went headless.")
    return 0 if result.passed else 1
