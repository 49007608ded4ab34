"""A run as a GIF, written a frame at a time so that neither memory nor the file grows with the run."""

import math
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
import pygame
from PIL import GifImagePlugin, Image

from planner.execution.log import Entry, Planned, Scene
from sim.view import captions, theme
from sim.view.paint.sheet import Sheet
from sim.view.picture import image_of
from sim.view.stage import Stage
from sim.view.state import RunState
from sim.view.traffic import bubble

SIZE = (960, 600)
MOST_FRAMES = 400
LAPS = 2
_FRAME = 70  # milliseconds
_LAST_FRAME = 2000
_FRAMES_PER_EDGE = 12
_CLEAR = 255  # the palette entry for a pixel that has not changed


class Film:
    """Shows the prefix and the first `LAPS` laps of the first plan's time, whatever happens in them."""

    def __init__(self, scene: Scene, file: BinaryIO) -> None:
        self._file, self._stage, self._state = file, Stage(scene), RunState(scene)
        self._sheet = Sheet(pygame.Surface(SIZE, 0, 32))
        self._interval = math.inf  # of the run's seconds between frames
        self._frames, self._most, self._time = 0, MOST_FRAMES, 0.0
        self._palette: Image.Image | None = None
        self._previous = np.full(SIZE[::-1], _CLEAR, dtype=np.uint8)

    def feed(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            while self._state.planned and self._frames < self._most and self._time < entry.time:
                self._shoot(_FRAME)
                self._time += self._interval
            if self._frames == self._most and entry.time > self._time * (1 + 1e-9):
                return
            if isinstance(entry, Planned) and self._state.planned is None:
                self._pace(entry)
            self._state.read(entry)

    def finish(self) -> None:
        if self._state.ended:
            self._time = self._state.ended.time
        self._shoot(_LAST_FRAME)
        self._file.write(b";")

    def _pace(self, planned: Planned) -> None:
        pairs = list(zip(self._state.scene.robots, planned.routes, strict=True))
        prefix = max(float(robot.system.weights[list(route.prefix)].sum()) for robot, route in pairs)
        edges = max(len(route.prefix) + LAPS * len(route.cycle) for route in planned.routes)
        self._most = min(_FRAMES_PER_EDGE * edges, MOST_FRAMES - 1)
        self._time, self._interval = planned.time, (prefix + LAPS * planned.lap) / self._most

    def _shoot(self, milliseconds: int) -> None:
        sheet, scene = self._sheet, self._state.scene
        self._stage.draw_run(sheet, sheet.rect, self._state, self._time, self._interval * 1000 / _FRAME)
        corner = self._stage.panes[-1].rect
        bubble(sheet, captions.clock(self._time, scene), *corner.topright, theme.INK, corner)
        image = image_of(sheet.surface)
        if self._palette is None:
            self._palette = _palette_for(image)
            self._file.writelines(GifImagePlugin.getheader(self._palette.resize(SIZE), info={"loop": 0})[0])
        indices = np.asarray(image.quantize(palette=self._palette, dither=Image.Dither.NONE))
        changed = indices != self._previous
        box = Image.fromarray(changed).getbbox() or (0, 0, 1, 1)
        patch = Image.fromarray(np.where(changed, indices, np.uint8(_CLEAR))).crop(box)
        chunks = GifImagePlugin.getdata(patch, box[:2], duration=milliseconds, transparency=_CLEAR, disposal=1)
        self._file.writelines(chunks)
        self._previous, self._frames = indices, self._frames + 1


def _palette_for(first: Image.Image) -> Image.Image:
    """The first frame's colours, and shades of those that only trouble brings."""
    later = (theme.BAD, theme.WARNING, theme.GOOD, theme.STRETCH, theme.INK, theme.robot_colour(0))
    shades = [theme.mixed(colour, theme.WHITE, share / 8) for colour in later for share in range(8)]
    shades += [theme.mixed(theme.BAD, theme.ASPHALT, share / 20) for share in (7, 14)]
    shades += [theme.WHITE, theme.WELL, theme.GRASS, theme.PAPER, theme.ASPHALT]
    count = _CLEAR - len(shades)
    found = first.quantize(count, Image.Quantize.MAXCOVERAGE).getpalette() or []
    palette = Image.new("P", (1, 1))
    palette.putpalette(
        [*(level for shade in shades for level in shade), *found[: 3 * count], *[0] * (3 * count - len(found))]
    )
    return palette
