"""`roundsman list`."""

import typer

from roundsman.cli import shared
from scenarios.catalogue import bundled

app = typer.Typer()


@app.command("list", epilog="Example: roundsman list")
def command(as_json: shared.Json = False) -> None:
    """Show the bundled scenarios. Any command takes one of these names in place of a file."""
    scenarios = bundled()
    if as_json:
        shared.print_json({"scenarios": [{"name": name, "description": text} for name, text in scenarios.items()]})
        return
    for name, text in scenarios.items():
        print(f"{name:{max(map(len, scenarios))}}  {text}")
