"""The panel beside the map: for a run, how it stands; for a picture, what the plan is."""

from collections import Counter
from collections.abc import Sequence

from pygame import FRect

from planner.execution.log import ClauseState, Scene
from sim.view import captions, theme
from sim.view.chart import draw_gaps, is_late
from sim.view.paint import figures
from sim.view.paint.sheet import RIGHT, Icon, Sheet
from sim.view.paint.text import width_of
from sim.view.state import Gap, RunState
from sim.view.summary import Summary
from sim.view.theme import FAINT, INK, MUTED, Colour

WIDTH = 340
_PADDING = 20
_ROW = 22
_HEADING = 40
_NEWS_ROWS = 6  # kept from the clauses for the events and their heading
_FEWEST_CLAUSES = 8  # but not until so many are listed
_CLAUSES: dict[ClauseState, tuple[Icon, Colour]] = {
    ClauseState.BROKEN: (figures.cross, theme.BAD),
    ClauseState.OWED: (figures.hollow, theme.WARNING),
    ClauseState.HOLDING: (figures.dot, theme.GOOD),
    ClauseState.DONE: (figures.tick, theme.GOOD),
}


class _Column:
    """Writes sections one under another."""

    def __init__(self, sheet: Sheet, rect: FRect, scene: Scene) -> None:
        sheet.fill(rect, theme.WHITE)
        sheet.fill(FRect(rect.left, rect.top, 1, rect.height), theme.RULE)
        self.sheet, self.scene = sheet, scene
        self.left, self.right, self.bottom = rect.left + _PADDING, rect.right - _PADDING, rect.bottom - 12
        self.width = self.right - self.left
        sheet.text(scene.title, self.left, rect.top + 32, 20, bold=True, room=self.width)
        self.y = rect.top + 50

    def rows_left(self) -> int:
        """Under one more heading."""
        return max(int((self.bottom - self.y - _HEADING) // _ROW), 0)

    def heading(self, text: str, aside: str = "") -> None:
        used = self.sheet.text(text, self.left, self.y + 25, 13.5, bold=True)
        self.sheet.text(aside, self.right, self.y + 25, 12, MUTED, align=RIGHT, room=self.width - used - 12)
        self.y += _HEADING

    def paragraph(self, text: str, colour: Colour, most: int) -> None:
        self.y = self.sheet.paragraph(text, self.left, self.y, self.width, colour, most)

    def status(self, word: str, colour: Colour, reason: str) -> None:
        self.sheet.icon(figures.dot, self.left + 6, self.y + 10, colour)
        self.sheet.text(word, self.left + 19, self.y + 10, 14, colour, bold=True)
        self.y += 24
        if reason:
            self.paragraph(reason, INK, 6)

    def figures(self, *cells: tuple[str, str, Colour]) -> None:
        """Large numbers side by side, each over its name."""
        x, share = self.left, self.width / (len(cells) - 0.45)
        for name, value, colour in cells:
            size = min(21, int(21 * (min(share, self.right - x + 12) - 10) / width_of(value, 21, True)))
            self.sheet.text(value, x, self.y + 24, size, colour, bold=True)
            self.sheet.text(name, x, self.y + 45, 12, MUTED)
            x += share
        self.y += 56

    def chart(self, title: str, gaps: Sequence[Gap], cost: float, growing: float | None) -> None:
        self.heading(title, f"between visits to {self.scene.optimize}")
        height = min(max(0.24 * (self.bottom - self.y), 76), 140)
        draw_gaps(self.sheet, FRect(self.left, self.y, self.width, height), self.scene, gaps, cost, growing)
        self.y += height + 2

    def clauses(self, states: Sequence[ClauseState], rows: int, scroll: int) -> int:
        """List the clauses from number `scroll` on, and give the number really begun with."""
        names, counts = self.scene.clauses, Counter(states)
        order = list(range(len(names)))
        crowded = len(names) > rows
        tally = ", ".join(f"{counts[state]} {state}" for state in _CLAUSES if counts[state])
        self.heading("Mission", (tally or f"{len(names)} clauses") if crowded else "")
        if crowded:
            rows = max(rows - 1, 0)
            order.sort(key=lambda index: index >= len(states) or states[index] is not ClauseState.BROKEN)
        scroll = max(min(scroll, len(names) - rows), 0)
        for index in order[scroll : scroll + rows]:
            self._clause(names[index], states[index] if index < len(states) else None)
        if crowded:
            shown = f"{scroll + 1} to {scroll + rows} of {len(names)}"
            self.sheet.text(shown, self.left + 21, self.y + _ROW / 2, 12, MUTED)
            self.y += _ROW
        return scroll

    def _clause(self, name: str, state: ClauseState | None) -> None:
        icon, colour = _CLAUSES[state] if state else (figures.bullet, FAINT)
        y = self.y + _ROW / 2
        self.sheet.icon(icon, self.left + 6, y, colour)
        self.sheet.text(name, self.left + 21, y, 13, room=self.width - (72 if state else 21))
        self.sheet.text(state or "", self.right, y, 12, colour, align=RIGHT)
        self.y += _ROW

    def news(self, state: RunState) -> None:
        if rows := self.rows_left():
            self.heading("Events")
        latest = list(reversed(state.news))[:rows]
        times = [captions.clock(news.time, self.scene) for news in latest]
        indent = max(width_of("0" * max(map(len, times), default=0), 12), 30) + 8
        for news, time in zip(latest, times, strict=True):
            text, colour = captions.news_caption(news, self.scene)
            y = self.y + _ROW / 2
            self.sheet.text(time, self.left, y, 12, MUTED)
            self.sheet.text(
                text, self.left + indent, y, 13, INK if colour == MUTED else colour, room=self.width - indent
            )
            self.y += _ROW


def draw_run_panel(sheet: Sheet, rect: FRect, state: RunState, time: float, scroll: int) -> int:
    """`scroll` is the first clause to list. Gives it back within its range."""
    scene, column = state.scene, _Column(sheet, rect, state.scene)
    column.status(*captions.status(state))
    if state.planned:
        cost, worst = state.planned.cost, state.worst
        late = worst is not None and is_late(worst, cost)
        column.figures(
            ("planned cost", captions.duration(cost, scene), INK),
            ("worst gap", "–" if worst is None else captions.duration(worst, scene), theme.BAD if late else INK),
            ("laps", f"{state.laps:,}", INK),
        )
        growing = None if state.gap_began is None or state.ended else max(time - state.gap_began, 0.0)
        column.chart("Gaps", list(state.gaps), cost, growing)
    rows = column.rows_left()
    scroll = column.clauses(state.clauses, max(rows - _NEWS_ROWS, min(rows, _FEWEST_CLAUSES)), scroll)
    column.news(state)
    return scroll


def draw_plan_panel(sheet: Sheet, rect: FRect, scene: Scene, summary: Summary | None, note: str) -> None:
    column = _Column(sheet, rect, scene)
    if summary is None:
        column.status("No plan" if note else "The map alone", theme.BAD if note else MUTED, "")
    if note:
        column.paragraph(note, INK, 14)
    if summary:
        cells = [("cost", captions.duration(summary.cost, scene)), ("lap", captions.duration(summary.lap, scene))]
        column.figures(*((name, value, INK) for name, value in [*cells, ("stops", f"{summary.stop_count:,}")]))
        if summary.gaps:
            column.chart("Gaps in a lap", summary.gaps, summary.cost, None)
        for title, lines in (("Stretch that sets the cost", summary.stretches), ("Stops in a lap", summary.stops)):
            if lines:
                column.heading(title)
            for line in lines[:4]:
                column.paragraph(line, INK, max(4 // len(lines), 1))
    if scene.clauses:
        column.clauses((), column.rows_left(), 0)
