"""`roundsman new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

_EXAMPLES = """Examples:

roundsman new mine.yaml

roundsman new town.yaml --kind city"""


@app.command("new", epilog=_EXAMPLES)
def command(
    file: Annotated[Path, typer.Argument(help="The file to write. It must not exist.")] = Path("scenario.yaml"),
    kind: Annotated[str, typer.Option(help="The kind of map to begin with: graph or city.")] = "graph",
) -> None:
    """Write a commented scenario to start from. Beside it goes the schema that gives editors completion."""
    from scenarios.starter import write_starter

    name = shlex.quote(str(write_starter(file, kind)))
    print(f"Wrote {name}. Edit it, then try:\n\n    roundsman plan {name}\n    roundsman run {name}")
