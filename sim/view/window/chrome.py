"""The bar at the foot of the window, and the help that can cover it."""

from pygame import FRect

from sim.view import captions, theme
from sim.view.paint import figures
from sim.view.paint.sheet import CENTRE, Sheet
from sim.view.window.playback import Playback

_BAR = 52
_SPEED_KEYS = (("F / S", "faster, or slower"),)
_VIEW_KEYS = (
    ("Wheel, or + / −", "zoom; over the panel, the wheel scrolls the mission"),
    ("Drag, or arrow keys", "pan"),
    ("0", "show the whole route; again for the whole map"),
    ("C", "follow a car; again for the next, or for none"),
    ("H", "show or hide this help"),
    ("Q, or Esc", "close the window"),
)


class Bar:
    """Where its parts lie in a window."""

    def __init__(self, window: FRect) -> None:
        self.rect = FRect(0, window.bottom - _BAR, window.width, _BAR)
        self.above = FRect(0, 0, window.width, window.height - _BAR)
        self.button = FRect(16, self.rect.centery - 16, 32, 32)
        self.help = FRect(window.right - 88, self.rect.centery - 13, 68, 26)
        self.middle = FRect(160, self.rect.top, max(self.help.left - 160 - 24, 1), _BAR)

    def draw(self, sheet: Sheet, playback: Playback) -> None:
        sheet.fill(self.rect, theme.WELL)
        sheet.fill(FRect(0, self.rect.top, self.rect.width, 1), theme.RULE)
        sheet.box(self.button, theme.INK, 16)
        sheet.icon(figures.play if playback.paused else figures.pause, *self.button.center, theme.WHITE)
        y = self.rect.centery
        sheet.text(captions.clock(playback.time, playback.state.scene), 60, y - 8, 15, bold=True, room=88)
        speed = "real time" if playback.real_time else f"speed × {captions.amount(playback.speed)}"
        sheet.text(speed, 60, y + 10, 11.5, theme.MUTED, room=88)
        playback.draw_bar(sheet, self.middle)
        sheet.box(self.help, theme.RULE, 7)
        sheet.text("Help (H)", *self.help.center, 12.5, align=CENTRE)


def draw_help(sheet: Sheet, area: FRect, playback: Playback) -> None:
    rows = (*playback.help[:1], *(() if playback.real_time else _SPEED_KEYS), *playback.help[1:], *_VIEW_KEYS)
    card = FRect(0, 0, 580, 76 + 26 * len(rows)).move_to(center=area.center)
    sheet.box(card, theme.INK, 14)
    sheet.text("Keys and clicks", card.left + 28, card.top + 34, 17, theme.WHITE, bold=True)
    for number, (keys, effect) in enumerate(rows):
        y = card.top + 70 + 26 * number
        sheet.text(keys, card.left + 28, y, 13.5, theme.STRETCH, bold=True)
        sheet.text(effect, card.left + 220, y, 13.5, theme.WHITE)
