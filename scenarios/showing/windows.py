"""A run or a recording in the window."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from planner.errors import InputError
from planner.execution.log import Entry, Scene

if TYPE_CHECKING:
    from sim.view.window.live import LiveRun


class NoWindowError(InputError):
    """There is no display to open a window on."""


def has_display() -> bool:
    """Whether a window can be opened. A display that is named is really tried.

    It is then left open for the window: a bare X server restarts when its last client leaves.
    """
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"))):
        return False
    from sim.view.window.display import open_display

    return open_display()


@contextmanager
def _display() -> Iterator[None]:
    if not has_display():
        raise NoWindowError("there is no display to open a window on")
    from sim.view.window.display import close_display

    try:
        yield
    finally:
        close_display()


def _check_speed(speed: float | None) -> None:
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"the speed must be a finite number above zero, got {speed}")


def watch(
    run: "LiveRun", *, speed: float | None = None, on_entries: Callable[[list[Entry]], None] | None = None
) -> None:
    """Drive a run in the window until the user closes it. The run is left as it is then, ended or not.

    `speed` is the run's seconds per second; by default a lap takes about a minute at most. `on_entries` gets the log.
    """
    _check_speed(speed)
    with _display():
        from sim.view.window.display import show
        from sim.view.window.live import Live

        show(Live(run, speed, on_entries))


def watch_recording(
    scene: Scene, entries: Iterable[Entry], *, complete: bool = True, speed: float | None = None
) -> None:
    """Play a log in the window until the user closes it. If it is not `complete`, the time bar marks the cut."""
    _check_speed(speed)
    with _display():
        from sim.view.window.display import show
        from sim.view.window.recorded import Recorded

        show(Recorded(scene, entries, complete, speed))
