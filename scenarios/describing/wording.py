"""The pieces that the descriptions of one robot's plan and of a team's have in common."""

import textwrap
from collections.abc import Sequence

from planner.logic.mission import Mission
from planner.maps.system import TransitionSystem

Row = tuple[str, list[str]]  # a heading, and its lines

_MOST_SHOWN = 60  # of clauses or places, unless all are asked for
_WIDTH = 100


def mission_as_json(mission: Mission) -> dict[str, object]:
    return {
        "formula": str(mission.formula),
        "optimize": str(mission.optimize),
        "clauses": [{"name": clause.name, "ltl": str(clause.formula)} for clause in mission.clauses],
    }


def mission_rows(mission: Mission, full: bool) -> list[Row]:
    clauses = [
        clause.name if clause.name == str(clause.formula) else f"{clause.name}: {clause.formula}"
        for clause in mission.clauses
    ]
    shown = clauses if full else [textwrap.shorten(line, 3 * _WIDTH, placeholder=" ...") for line in cut(clauses)]
    return [("Mission", shown), ("Optimize", [str(mission.optimize)])]


def amount(system: TransitionSystem, seconds: float, edges: Sequence[int] = ()) -> str:
    """A time, with minutes and the distance where they help. A bare graph's weights have no unit."""
    if (length := metres(system, edges)) is None:
        return f"{seconds:.10g}"
    asides = [f"{seconds / 3600:.2f} h" if seconds >= 7200 else f"{seconds / 60:.1f} min"] * (seconds >= 120)
    asides += [f"{length / 1000:.2f} km" if length >= 1000 else f"{length:.2f} m"] * bool(edges)
    return f"{seconds:.1f} s" + (f" ({', '.join(asides)})" if asides else "")


def metres(system: TransitionSystem, edges: Sequence[int]) -> float | None:
    return None if system.lengths is None else float(system.lengths[list(edges)].sum())


def cut(items: list[str]) -> list[str]:
    if len(items) <= _MOST_SHOWN:
        return items
    return [*items[:20], f"({len(items) - 25:,} more; --full shows all)", *items[-5:]]


def chain(names: list[str], full: bool) -> list[str]:
    lines = [""]
    for name in names if full else cut(names):
        if lines[-1] and len(lines[-1]) + len(name) > _WIDTH - 16:
            lines[-1] += " ->"
            lines.append("")
        lines[-1] += f" -> {name}" if lines[-1] else name
    return lines if names else []
