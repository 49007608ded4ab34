"""A viewer on a surface in memory, worked with the events that a window would send."""

from contextlib import contextmanager

import numpy as np
import pygame

from scenarios.loading import load_scenario
from scenarios.running import RunOptions, briefing_of, open_run
from sim.view.window.live import Live
from sim.view.window.viewer import Viewer


def share_of(image, colour, box=None):
    """How much of a Pillow image, or of a box in it, has this colour."""
    pixels = np.asarray((image.crop(box) if box else image).convert("RGB"), dtype=int)
    return float((np.abs(pixels - colour).max(axis=2) <= 6).mean())


class Desk:
    def __init__(self, playback, size=(1280, 800)):
        self.playback, self.surface = playback, pygame.Surface(size, 0, 32)
        self.viewer = Viewer(playback, self.surface)
        playback.play(0.0)
        self.draw()
        self.pane = self.viewer.stage.panes[0]

    def draw(self):
        """Until the map is sharp."""
        self.viewer.draw(self.surface)
        while not all(pane.tiles.sharp for pane in self.viewer.stage.panes):
            self.viewer.draw(self.surface)
        return pygame.surfarray.array3d(self.surface)

    def play_until(self, condition):
        for _ in range(3000):
            if condition(self.playback.state):
                return
            self.playback.play(0.1)
        raise AssertionError(f"it never happened; the news is {list(self.playback.state.news)}")

    def send(self, kind, **details):
        self.viewer.handle(pygame.Event(kind, details))

    def point(self, x, y):
        return self.pane.camera.to_sheet(x, y, self.pane.rect)

    def point_on(self, edge, along=0.7):
        return self.point(*self.pane.ground.pose_on(int(edge), along)[:2])

    def click(self, point, button=pygame.BUTTON_LEFT):
        self.send(pygame.MOUSEMOTION, pos=point)
        self.viewer.draw(self.surface)
        self.send(pygame.MOUSEBUTTONDOWN, pos=point, button=button)
        self.send(pygame.MOUSEBUTTONUP, pos=point, button=button)
        self.playback.play(0.0)

    def drag(self, start, end):
        self.send(pygame.MOUSEBUTTONDOWN, pos=start, button=pygame.BUTTON_LEFT)
        self.send(pygame.MOUSEMOTION, pos=end)
        self.send(pygame.MOUSEBUTTONUP, pos=end, button=pygame.BUTTON_LEFT)


@contextmanager
def running(source, laps=None):
    scenario, options = load_scenario(str(source)), RunOptions(laps=laps, watched=True)
    with open_run(scenario, briefing_of(scenario, scenario.plan("fast"), options), options) as run:
        yield run


@contextmanager
def watching(source, log=None):
    with running(source) as run:
        yield Desk(Live(run, None, None if log is None else log.extend))


def log_of(source, laps):
    with running(source, laps) as run:
        entries = []
        while not run.ended:
            entries += run.advance(float("inf"))
        return run.scene, entries
