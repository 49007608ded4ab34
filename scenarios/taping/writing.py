"""The whole sheet: instructions and the bars in detail, the floor, and the tables to measure from."""

import math
from collections.abc import Iterator
from pathlib import Path
from textwrap import shorten
from typing import NamedTuple

from planner.errors import InputError
from planner.maps.geometry import length_of
from planner.maps.system import TransitionSystem
from planner.maps.taping import TAPE_WIDTH, Mark, MarkKind, check_fit, tape_city
from planner.maps.taping.scheme import STUB
from scenarios.showing.replacing import replacing
from scenarios.taping.drawing import FAINT, MEASURE, POINT, TAPE, FloorDrawing, cm
from scenarios.taping.setting_out import Run, SettingOut, set_out
from scenarios.taping.sheet import Sheet, write_row

# In pixels:
_WIDTH, _MARGIN, _HEAD, _ROW = 1800, 50, 250, 18
_TALLEST_FLOOR = 1700
_COLUMNS = 4
_POINT_COLUMNS, _BAR_COLUMNS = (0.0, -85.0, -135.0, 150.0), (0.0, -215.0, -265.0, 280.0)
_DETAIL_SCALE = 800  # per metre


class _Block(NamedTuple):
    """Rows that stay together in one column."""

    heading: str
    columns: tuple[float, ...]
    rows: list[tuple[str, ...]]


def write_taping_plan(system: TransitionSystem, title: str, path: Path) -> None:
    """Raises `InputError` for a map that is no city, or is too tight for the robot."""
    kind = path.suffix.lower()
    if kind not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: expected a taping plan's name to end in .png, .pdf or .svg")
    taping = tape_city(system)
    check_fit(system, taping)
    sheet = _sheet(system, set_out(taping), title)
    with replacing(path) as file:
        file.write(sheet.svg() if kind == ".svg" else sheet.picture("pdf" if kind == ".pdf" else "png"))


def _sheet(system: TransitionSystem, plan: SettingOut, title: str) -> Sheet:
    across, up = (plan.high - plan.low).tolist()
    scale = min((_WIDTH - 2 * _MARGIN - 30) / across, _TALLEST_FLOOR / up)
    sheet = Sheet(_WIDTH, 0)
    _instructions(sheet, plan, title)
    for index, kind in enumerate(MarkKind):
        _detail(sheet, Mark(kind, "", 0.0, 0.0, 0.0), 1150 + 230 * index, 140)
    FloorDrawing(sheet, plan, _MARGIN + 30, _HEAD, scale).draw(system)
    blocks = [*map(_line_block, plan.runs), *_bar_blocks(plan)]
    sheet.height = math.ceil(_tables(sheet, blocks, _HEAD + up * scale + 70) + _MARGIN)
    return sheet


def _instructions(sheet: Sheet, plan: SettingOut, title: str) -> None:
    across, up = (cm(size) for size in plan.high - plan.low)
    sheet.write(_MARGIN, 50, f"Taping plan: {shorten(title, 50) or title[:50]}", 30, bold=True)
    lines = (
        f"You need a pale, matt, level floor of {across} × {up} cm, and {math.ceil(plan.tape_length)} m of black tape "
        f"{TAPE_WIDTH * 1000:.0f} mm wide. All measures are in cm, to the middle of the tape.",
        f"1. Mark the x and y axes. They cross {cm(-plan.low[0])} from the floor's west side and {cm(-plan.low[1])} "
        "from its south side."
        if (plan.low <= 0).all()
        else f"1. Mark out the floor. Its south-west corner is at x = {cm(plan.low[0])}, y = {cm(plan.low[1])}.",
        "2. Mark each red point from the tables, to within 0.3. Draw each bend with a string pinned at its centre.",
        "3. Tape each line from point to point, in one piece. Blue figures are lengths and radii (R), for checking.",
        "4. Lay each bar square across its line. Leave the pale green curves bare: the robot needs no tape there.",
        "5. To start, stand the robot with its wheels on a bar, facing as the table says. A bay is the easiest.",
    )
    for row, line in enumerate(lines):
        sheet.write(_MARGIN, 92 + 24 * row, line, 16)


def _detail(sheet: Sheet, mark: Mark, x: float, y: float) -> None:
    """One kind of bar, driven from left to right."""
    half, stub = mark.span / 2 * _DETAIL_SCALE, STUB * _DETAIL_SCALE
    before = 0 if mark.kind is MarkKind.BAY else 50
    sheet.stroke([(x - before, y), (x + stub, y)], TAPE, TAPE_WIDTH * _DETAIL_SCALE)
    sheet.stroke([(x, y - half), (x, y + half)], TAPE, mark.depth * _DETAIL_SCALE)
    sheet.write(x - 50, 45, mark.kind.capitalize(), 16, bold=True)
    strips = "1 strip" if mark.strips == 1 else f"{mark.strips} strips side by side"
    sheet.write(x - 50, 66, f"{strips}, {cm(mark.span)} long", 14, MEASURE)
    if mark.kind is MarkKind.GATE:
        sheet.write(x + stub, y + 24, "runs on", 14, MEASURE, "end")
    else:
        level = y + half + 10
        sheet.stroke([(x, level - 6), (x, level), (x + stub, level), (x + stub, y + 12)], MEASURE)
        sheet.write(x + stub / 2, level + 12, cm(STUB), 14, MEASURE, "middle")


def _line_block(run: Run) -> _Block:
    line = run.line
    ways = ["start"] + [
        f"straight, {cm(length_of(stretch.points))}"
        if stretch.centre is None
        else f"bend, R {cm(stretch.radius)} about ({cm(stretch.centre[0])}, {cm(stretch.centre[1])})"
        for stretch in run.stretches
    ]
    rows: list[tuple[str, ...]] = [
        (name, cm(point[0]), cm(point[1]), way) for (name, point), way in zip(run.corners(), ways, strict=True)
    ]
    what = f"bay of {line.name}" if line.end.kind is MarkKind.BAY else f"{line.name}, to {line.end.place}"
    return _Block(f"Line {run.letter}: {what}", _POINT_COLUMNS, rows)


def _bar_blocks(plan: SettingOut) -> Iterator[_Block]:
    for kind in MarkKind:
        marks = [mark for mark in plan.marks if mark.kind is kind]
        rows: list[tuple[str, ...]] = [
            (mark.place[:22], cm(mark.x), cm(mark.y), f"facing {mark.facing}") for mark in marks
        ]
        if rows:
            yield _Block(f"{kind.capitalize()}s: middle of the bar", _BAR_COLUMNS, rows)


def _tables(sheet: Sheet, blocks: list[_Block], top: float) -> float:
    """Fill the columns evenly, and give the bottom of the longest."""
    share = sum(len(block.rows) + 1.6 for block in blocks) / _COLUMNS
    done, bottoms = 0.0, [top] * _COLUMNS
    for heading, columns, rows in blocks:
        column = min(int((done + len(rows) / 2) / share), _COLUMNS - 1)
        x, y = _MARGIN + column * (_WIDTH - 2 * _MARGIN) / _COLUMNS, bottoms[column]
        sheet.write(
            x,
            y,
            heading if len(heading) < 52 else heading[:50] + "…",
            14,
            POINT if columns is _POINT_COLUMNS else TAPE,
            bold=True,
        )
        for number, row in enumerate(rows, 1):
            write_row(sheet, x, y + number * _ROW, columns, row)
        done += len(rows) + 1.6
        bottoms[column] += (len(rows) + 1.6) * _ROW
    sheet.write(_MARGIN, top - 28, "Each row gives a point's x and y, and how the tape reaches it.", 14, FAINT)
    return max(bottoms)
