"""The real window, and the loop that keeps it alive."""

import os
from time import perf_counter

import pygame

from planner.errors import InputError
from sim.view import theme
from sim.view.paint import figures
from sim.view.paint.shapes import Canvas
from sim.view.paint.text import legible
from sim.view.window.playback import Playback
from sim.view.window.viewer import Viewer

_SIZE = (1280, 800)
_SMALLEST = (640, 400)
_FRAMES = 60  # per second
_LONGEST_FRAME = 0.1  # seconds; a simulated run does not leap ahead after a longer one
_REPEATING = (pygame.K_LEFT, pygame.K_RIGHT, pygame.K_UP, pygame.K_DOWN, pygame.K_PERIOD, pygame.K_COMMA)


def open_display() -> bool:
    """Start pygame's display, and say whether a window on it would be seen."""
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")  # signals are the run's, which must stop its vehicle
    os.environ["SDL_VIDEO_X11_WMCLASS"] = "roundsman"  # pygame has set it to the name of the script
    try:
        pygame.display.init()
    except pygame.error:
        return False
    if pygame.display.get_driver() in ("dummy", "offscreen", "evdev"):
        pygame.display.quit()
        return False
    if pygame.display.get_driver() == "x11":
        # Otherwise SDL remakes the window for OpenGL, merely to copy finished frames to it.
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
    return True


def close_display() -> None:
    """Not `pygame.quit`, which would leave the fonts that are kept for the next picture dangling."""
    pygame.display.quit()


def show(playback: Playback) -> None:
    """Play until the viewer closes the window. The display must be open."""
    desktop = pygame.display.get_desktop_sizes()[0]
    fit = min(1.0, 0.96 * desktop[0] / _SIZE[0], 0.9 * desktop[1] / _SIZE[1])
    try:
        window = pygame.Window("Roundsman", (round(fit * _SIZE[0]), round(fit * _SIZE[1])), resizable=True)
    except pygame.error as error:
        raise InputError(f"cannot open a window: {error}") from None
    try:
        window.minimum_size = _SMALLEST
        window.set_icon(Canvas((64, 64), (0, 0), 1, None).painted(figures.car(32, 32, 0.7, 56, theme.robot_colour(0))))
        _loop(window, playback)
    finally:
        window.destroy()


def _loop(window: pygame.Window, playback: Playback) -> None:
    viewer, clock = Viewer(playback, window.get_surface()), pygame.Clock()
    # The first frame is the slow one, so it comes before a real vehicle is given anything to do.
    viewer.draw(window.get_surface())
    pygame.key.set_repeat(350, 50)
    held: set[int] = set()
    last = perf_counter()
    while viewer.open:
        now = perf_counter()
        playback.play(now - last if playback.real_time else min(now - last, _LONGEST_FRAME))
        last = now
        viewer.draw(window.get_surface())
        title = f"{legible(playback.state.scene.title)}{' (paused)' * playback.paused} - Roundsman"
        if window.title != title:
            window.title = title
        window.flip()
        clock.tick(_FRAMES)
        for event in ([pygame.event.wait(250)] if viewer.at_rest else []) + pygame.event.get():
            if not _is_unwanted_repeat(event, held):
                viewer.handle(event)


def _is_unwanted_repeat(event: pygame.Event, held: set[int]) -> bool:
    """A space bar that is held down must not stop a vehicle and start it again."""
    if event.type == pygame.KEYUP:
        held.discard(event.key)
    elif event.type == pygame.KEYDOWN:
        if event.key in held:
            return event.key not in _REPEATING
        held.add(event.key)
    return False
