"""The arguments that several commands take, and the steps that they all begin with."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from planner.plan import Plan
    from planner.teams.plan import TeamPlan
    from scenarios.scenario import Scenario

Source = Annotated[str, typer.Argument(help="A scenario file, a bundled scenario's name, or a map file.")]
Formula = Annotated[str | None, typer.Option(help="The mission in LTL, in place of the scenario's own.")]
Optimize = Annotated[str | None, typer.Option(help="Where a gap ends, in place of the scenario's own.")]
Start = Annotated[str | None, typer.Option(help="The place to start from, in place of the scenario's own.")]
Method = Annotated[Literal["fast", "paper"], typer.Option(help="Both give the same cost.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def load(source: str, formula: str | None = None, optimize: str | None = None, start: str | None = None) -> "Scenario":
    """Load a scenario, and print its warnings."""
    from scenarios.loading import load_scenario

    scenario = load_scenario(source, formula=formula, optimize=optimize, start=start)
    for warning in scenario.warnings:
        say(f"warning: {plain(warning)}")
    return scenario


def plan(scenario: "Scenario", method: Literal["fast", "paper"] = "fast") -> "Plan | TeamPlan":
    """Plan, and show progress if that takes long."""
    from roundsman.cli.progress import showing_progress

    with showing_progress():
        return scenario.plan(method)


def say(message: str) -> None:
    """Tell the user something that is not the result. It goes to standard error, so `--json` stays clean."""
    print(message, file=sys.stderr)


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False))


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Headings in a column of their own, bold on a terminal."""
    styled = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    for heading, line in rows:
        print(f"{typer.style(f'{heading:9}', bold=True) if styled else f'{heading:9}'} {plain(line)}")


def plain(text: str) -> str:
    """With control characters spelt out, so that the terminal does not obey a name from somebody else's file."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
