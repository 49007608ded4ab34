"""`roundsman compare`"""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli import shared
from roundsman.cli.shared import Json

if TYPE_CHECKING:
    from scenarios.recording.comparing import Comparison, EdgeTimes, Parting, Side

app = typer.Typer()

_EDGES, _GAPS = 30, 12  # rows printed; --json has them all


@app.command("compare", epilog="Example:\n\nroundsman compare simulated.mcap robot.mcap")
def compare(
    a: Annotated[Path, typer.Argument(help="A recording.")],
    b: Annotated[Path, typer.Argument(help="Another, usually of the same scenario.")],
    as_json: Json = False,
) -> None:
    """Set two recordings side by side. Show time per edge, gaps, and where they part."""
    from scenarios import recording

    comparison = recording.compare(a, b)
    if as_json:
        shared.print_json(comparison.as_json())
        return
    names = max(comparison.a.robots, comparison.b.robots, key=len)
    _print_sides(comparison)
    _print_edges(comparison.edges, names)
    gaps = list(zip_longest(comparison.a.gaps, comparison.b.gaps))
    rows = [(str(number), *_times(*pair)) for number, pair in enumerate(gaps[:_GAPS], start=1)]
    _print_table(("Gap", "A", "B", "B - A"), rows, f"the first {_GAPS} of {len(gaps):,}" * (len(gaps) > _GAPS))
    print(shared.plain(_parting_in_words(comparison.parting, names)))


def _parting_in_words(parting: "Parting | None", names: Sequence[str]) -> str:
    if parting is None:
        return "They visit the same places in the same order for as long as both last."
    where = f"after {parting.after}" if parting.after else "at the start"
    whose = f" of {names[parting.robot]}" * (len(names) > 1)
    a_goes, b_goes = f"{parting.a} at {parting.time_a:,.1f} s", f"{parting.b} at {parting.time_b:,.1f} s"
    return f"They part {where}, at visit {parting.visit + 1}{whose}: A reaches {a_goes}, and B reaches {b_goes}."


def _print_sides(comparison: "Comparison") -> None:
    facts: dict[str, Callable[[Side], str]] = {
        "File": lambda side: side.file + ("" if side.complete else " (cut)"),
        "Scenario": lambda side: side.title,
        "Vehicle": lambda side: f"{side.vehicle}, {side.link}",
        "Verdict": lambda side: side.verdict or "none",
        "Laps": lambda side: f"{side.laps:,}",
        "Duration": lambda side: _seconds(side.duration),
        "Planned cost": lambda side: _seconds(side.planned_cost),
        "Measured cost": lambda side: _seconds(side.measured_cost),
    }
    _print_table(("", "A", "B"), [(name, fact(comparison.a), fact(comparison.b)) for name, fact in facts.items()])


def _print_edges(edges: list["EdgeTimes"], names: Sequence[str]) -> None:
    note, team = "", len(names) > 1
    if len(edges) > _EDGES:
        note = f"the {_EDGES} of {len(edges):,} edges that differ most"
        edges = sorted(edges, key=lambda edge: -abs(edge.b - edge.a) if edge.a and edge.b else 0)[:_EDGES]
    rows = [
        (
            f"{names[edge.robot]}: " * team + f"{edge.source} → {edge.target}" + f" ({edge.way})" * bool(edge.way),
            _seconds(edge.planned),
            *_times(edge.a, edge.b),
        )
        for edge in edges
    ]
    _print_table(("Edge, mean time", "Planned", "A", "B", "B - A"), rows, note)


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f} s"


def _times(a: float | None, b: float | None) -> tuple[str, str, str]:
    return _seconds(a), _seconds(b), "" if a is None or b is None else f"{b - a:+z,.2f} s"


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(name, justify="right" if index else "left", overflow="fold") for index, name in enumerate(header))
    table = Table(*columns, box=None, pad_edge=False, caption=note or None, caption_justify="left")
    for row in rows:
        table.add_row(*map(shared.plain, row))
    console = Console(markup=False, emoji=False, highlight=False, width=120)
    console.print(table)
    console.print()
