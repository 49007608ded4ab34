"""`roundsman schema`."""

import typer

app = typer.Typer()


@app.command("schema", epilog="Example: roundsman schema > roundsman.schema.json")
def command() -> None:
    """Print the JSON Schema of a scenario. It gives editors completion."""
    from scenarios.starter import schema_text

    print(schema_text())
