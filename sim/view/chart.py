"""The chart of gaps against the planned cost."""

from collections.abc import Sequence

from pygame import FRect

from planner.execution.log import Scene
from sim.view import captions, theme
from sim.view.paint.sheet import CENTRE, RIGHT, Sheet
from sim.view.state import KEPT_GAPS, Gap
from sim.view.theme import Colour

_FEWEST_SLOTS = 7
_SLACK = 1 + 1e-6  # sums of the same weights in another order differ by less


def is_late(length: float, planned: float) -> bool:
    return length > planned * _SLACK


def gap_colour(gap: Gap) -> Colour:
    if not gap.settled:
        return theme.FAINT
    if is_late(gap.length, gap.planned):
        return theme.BAD
    return theme.STRETCH if gap.length * _SLACK >= gap.planned else theme.robot_colour(0)


def draw_gaps(sheet: Sheet, rect: FRect, scene: Scene, gaps: Sequence[Gap], cost: float, growing: float | None) -> None:
    """A bar per gap, a pale one for the gap that is `growing` now, and a dashed line at the planned cost."""
    bars = [(gap.length, gap_colour(gap)) for gap in gaps[-KEPT_GAPS:]]
    if growing is not None:
        bars.append((growing, theme.mixed(theme.robot_colour(0), theme.WHITE, 0.65)))
    sheet.box(rect, theme.WELL, 8)
    plot = FRect(rect.left + 10, rect.top + 24, rect.width - 20, rect.height - 34)
    top = max([cost, *(length for length, _ in bars)]) or 1.0
    slot = plot.width / max(len(bars), _FEWEST_SLOTS)
    for index, (length, colour) in enumerate(bars):
        height = max(plot.height * length / top, 1)
        bar = FRect(plot.left + (index + 0.12) * slot, plot.bottom - height, 0.76 * slot, height)
        sheet.box(bar, colour, 2)
        if slot > 30 and height > 18 and index < len(gaps):
            ink = theme.INK if colour in (theme.STRETCH, theme.FAINT) else theme.WHITE
            figure = f"{length:.3g}" if length < 999.5 else f"{length / 1000:.2g}k" if length < 99_500 else ""
            sheet.text(figure, bar.centerx, bar.bottom - 9, 10.5, ink, bold=True, align=CENTRE)
    if not bars:
        sheet.text("no gap has begun yet", *plot.center, 12, theme.MUTED, align=CENTRE)
    level = plot.bottom - plot.height * cost / top
    for left in range(0, int(plot.width) - 3, 8):
        sheet.fill(FRect(plot.left + left, level - 1, 4.5, 1.2), theme.INK)
    sheet.text(f"planned {captions.duration(cost, scene)}", plot.right, rect.top + 12, 11.5, theme.MUTED, align=RIGHT)
