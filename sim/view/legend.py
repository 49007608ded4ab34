"""What a map's marks mean, how large it is, and whose it is."""

import math
from collections.abc import Sequence

import numpy as np
from pygame import FRect

from planner.execution.log import Planned, Scene
from sim.view import theme
from sim.view.maps.routes import is_recoloured
from sim.view.paint import figures
from sim.view.paint.sheet import RIGHT, Icon, Sheet
from sim.view.paint.text import shortened, width_of
from sim.view.pane import Pane
from sim.view.theme import Colour, Role

CREDIT = "© OpenStreetMap contributors"
ROW = 24
Key = tuple[Icon, Colour, str]


def role_keys(scene: Scene, panes: Sequence[Pane]) -> list[Key]:
    present = {role for pane in panes for role in np.flatnonzero(np.bincount(pane.roles)).tolist()}
    words = {
        Role.OPTIMIZED: f"ends a gap: {shortened(scene.optimize, 12.5, 130)}",
        Role.GOAL: "to visit",
        Role.FORBIDDEN: "to avoid",
    }
    return [(figures.dot, theme.ROLES[role], text) for role, text in words.items() if role in present]


def route_keys(scene: Scene, planned: Planned | None) -> list[Key]:
    if planned is None:
        return []
    first = theme.robot_colour(0)
    names = [shortened(robot.name, 12.5, 90) for robot in scene.robots] if len(scene.robots) > 1 else ["cycle"]
    keys: list[Key] = [(figures.cycle_sample, theme.robot_colour(robot), name) for robot, name in enumerate(names)]
    if any(route.prefix for route in planned.routes):
        keys.append((figures.prefix_sample, first, "prefix"))
    if any(planned.stretches):
        sample = (figures.cycle_sample, theme.STRETCH) if is_recoloured(planned) else (figures.stretch_sample, first)
        keys.append((*sample, "sets the cost"))
    return keys


def rows_of(keys: Sequence[Key], width: float) -> list[list[Key]]:
    rows: list[list[Key]] = [[]]
    for key in keys:
        if rows[-1] and sum(map(_width, [*rows[-1], key])) > width - 16:
            rows.append([])
        rows[-1].append(key)
    return rows


def _icon_width(key: Key) -> float:
    return 12 if key[0] is figures.dot else 18 if key[0] is figures.no_entry else 24


def _width(key: Key) -> float:
    return _icon_width(key) + 7 + width_of(key[2], 12.5) + 20


def draw_legend(sheet: Sheet, rect: FRect, rows: list[list[Key]]) -> None:
    sheet.fill(rect, theme.WHITE)
    sheet.fill(FRect(rect.left, rect.top, rect.width, 1), theme.RULE)
    for number, row in enumerate(rows):
        x, y = rect.left + 20, rect.centery + (number - (len(rows) - 1) / 2) * ROW
        for key in row:
            sheet.icon(key[0], x + _icon_width(key) / 2, y, key[1])
            sheet.text(key[2], x + _icon_width(key) + 7, y, 12.5)
            x += _width(key)


def draw_margins(sheet: Sheet, pane: Pane) -> None:
    """A scale bar on a map in metres, and the credit on a street map."""
    rect = pane.rect
    if pane.ground.to_scale:
        metres = _round_number(110 / pane.camera.scale)
        text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m" if metres >= 1 else f"{metres * 100:g} cm"
        bar = FRect(rect.left + 20, rect.bottom - 15, metres * pane.camera.scale, 1.5)
        sheet.box(FRect(bar.left - 8, bar.top - 10, bar.width + width_of(text, 11.5) + 24, 19), pane.art.background, 5)
        for part in (bar, FRect(bar.left, bar.top - 4, 1.5, 5), FRect(bar.right - 1.5, bar.top - 4, 1.5, 5)):
            sheet.fill(part, theme.MUTED)
        sheet.text(text, bar.right + 8, bar.top - 1, 11.5, theme.MUTED)
    if pane.ground.system.kind == "streets":
        sheet.fill(FRect(0, 0, width_of(CREDIT, 11.5) + 16, 20).move_to(bottomright=rect.bottomright), theme.WHITE)
        sheet.text(CREDIT, rect.right - 8, rect.bottom - 10, 11.5, theme.INK, align=RIGHT)


def _round_number(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(digit * power for digit in (0.5, 1, 2, 5) if digit * power <= most)
