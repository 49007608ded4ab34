"""What the window needs of the thing that it plays."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from pygame import FRect

from planner.execution.log import Planned
from sim.view.camera import Point
from sim.view.paint.sheet import Sheet
from sim.view.pane import Pane
from sim.view.state import RunState

SPEEDS = tuple(digit * 10.0**power for power in range(-6, 10) for digit in (1, 2, 5))


class Choice(NamedTuple):
    """What a click on a map would do."""

    hint: str
    click: Callable[[], None]
    other_click: Callable[[], None] | None = None
    preview: tuple[float, float, float] | None = None  # where a lost car would stand


class Playback(Protocol):
    state: RunState
    time: float
    speed: float  # the run's seconds per second of the viewer's
    real_time: bool  # the speed is not the viewer's to set
    help: tuple[tuple[str, str], ...]  # its own keys and clicks, and what each does

    @property
    def paused(self) -> bool: ...

    def play(self, seconds: float) -> None:
        """The viewer's clock has moved on by so much."""
        ...

    def press(self, key: str) -> None: ...

    def choice_at(self, pane: Pane, point: Point) -> Choice | None: ...

    def draw_bar(self, sheet: Sheet, rect: FRect) -> None:
        """Fill the middle of the bar at the foot of the window."""
        ...

    def scrub(self, share: float) -> None:
        """The pointer is held down on that part of the bar, at this share of its width."""
        ...


def natural_speed(planned: Planned | None) -> float:
    """A round speed at which the eye can follow each edge, and a lap takes no more than about a minute."""
    if planned is None:
        return 1.0
    seconds = min(1.5 * max(len(route.cycle) for route in planned.routes), 50)
    return min(SPEEDS, key=lambda speed: abs(math.log(speed * seconds / planned.lap)))
