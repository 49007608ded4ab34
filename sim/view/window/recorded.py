"""A recording, played from any point: the state there is a stored one, brought forward."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate, islice

from pygame import FRect

from planner.execution.log import Ended, Entry, Planned, Scene, Visit
from planner.execution.messages import SENSOR_EVENTS, Event, EventKind, Order
from sim.view import captions, theme
from sim.view.camera import Point
from sim.view.paint import figures
from sim.view.paint.sheet import RIGHT, Sheet
from sim.view.pane import Pane
from sim.view.state import RunState, is_news
from sim.view.theme import Colour
from sim.view.window.playback import natural_speed

MOST_ENTRIES = 2_000_000
_CHECKPOINT = 2000  # entries between stored states
_MOST_MARKS = 600  # on the time bar, of each colour
_ORDINARY = {*SENSOR_EVENTS, EventKind.OBSTACLE_CLEARED} - {EventKind.OBSTACLE}


class Recorded:
    real_time = False
    help: tuple[tuple[str, str], ...] = (
        ("Space", "pause, or go on"),
        ("Comma / Full stop", "the event before, or after"),
        ("P / N", "the mark before, or after: a gap's end, or trouble"),
        ("Home / End", "the start, or the end"),
        ("Drag on the time bar", "scrub"),
    )

    def __init__(self, scene: Scene, entries: Iterable[Entry], complete: bool, speed: float | None) -> None:
        # Orders show only in a team, where they tell that a robot waits.
        shown = (entry for entry in entries if len(scene.robots) > 1 or not isinstance(entry, Order))
        self._entries: list[Entry] = list(islice(shown, MOST_ENTRIES))
        too_long = next(shown, None) is not None
        self.cut = "too long to show on" if too_long else "" if complete else "recording cut here"
        # A delayed event is logged after later ones; it shows when it was heard of.
        self._times = list(accumulate((entry.time for entry in self._entries), max))
        self.end = self._times[-1] if self._times else 0.0
        self._checkpoints: list[RunState] = []
        self._events: list[float] = []
        self._marks: list[float] = []
        self._ticks: dict[Colour, set[int]] = {}
        self._index(scene)
        self.state, self._read = RunState(scene), 0
        self.time, self.paused = 0.0, False
        self.seek(0.0)
        self.speed = speed or natural_speed(next((each for each in self._entries if isinstance(each, Planned)), None))

    def _index(self, scene: Scene) -> None:
        state = RunState(scene)
        for number, (entry, time) in enumerate(zip(self._entries, self._times, strict=True)):
            if number % _CHECKPOINT == 0:
                self._checkpoints.append(state.copy())
            state.read(entry)
            if is_news(entry, scene):
                self._events.append(time)
                if colour := _mark_of(entry):
                    self._marks.append(time)
                    self._ticks.setdefault(colour, set()).add(round(_MOST_MARKS * time / (self.end or 1)))

    def seek(self, time: float) -> None:
        self.time = min(max(time, 0.0), self.end)
        wanted = bisect_right(self._times, self.time)
        if not self._read <= wanted <= self._read + _CHECKPOINT:
            checkpoint = min(wanted // _CHECKPOINT, len(self._checkpoints) - 1)
            self.state, self._read = self._checkpoints[checkpoint].copy(), checkpoint * _CHECKPOINT
        for entry in self._entries[self._read : wanted]:
            self.state.read(entry)
        self._read = wanted

    def play(self, seconds: float) -> None:
        if not self.paused:
            self.seek(self.time + seconds * self.speed)
            self.paused = self.time >= self.end

    def press(self, key: str) -> None:
        match key:
            case "space":
                if self.paused and self.time >= self.end:
                    self.seek(0.0)
                self.paused = not self.paused
            case "home" | "end":
                self.seek(0.0 if key == "home" else self.end)
            case "." | "n":
                times = self._events if key == "." else self._marks
                after = bisect_right(times, self.time)
                self._stop_at(times[after] if after < len(times) else self.end)
            case "," | "p":
                times = self._events if key == "," else self._marks
                before = bisect_left(times, self.time)
                self._stop_at(times[before - 1] if before else 0.0)

    def _stop_at(self, time: float) -> None:
        self.seek(time)
        self.paused = True

    def scrub(self, share: float) -> None:
        self.seek(share * self.end)

    def choice_at(self, pane: Pane, point: Point) -> None:
        """The past cannot be meddled with."""

    def draw_bar(self, sheet: Sheet, rect: FRect) -> None:
        track = FRect(rect.left, rect.centery + 3, rect.width, 5)
        played = track.width * self.time / (self.end or 1)
        sheet.box(track, theme.RULE, 2.5)
        sheet.box(FRect(track.left, track.top, played, track.height), theme.robot_colour(0), 2.5)
        for colour in (theme.FAINT, theme.WARNING, theme.GOOD, theme.BAD):
            for tick in self._ticks.get(colour, ()):
                sheet.fill(FRect(track.left + track.width * tick / _MOST_MARKS - 1, track.top - 10, 2, 7), colour)
        end = captions.clock(self.end, self.state.scene)
        if self.cut:
            sheet.fill(FRect(track.right - 1, track.top - 22, 2.5, 32), theme.BAD)
            sheet.text(f"{self.cut}, at {end}", track.right - 6, track.top - 18, 11, theme.BAD, bold=True, align=RIGHT)
        else:
            sheet.text(end, track.right, track.top - 18, 11, theme.MUTED, align=RIGHT)
        sheet.icon(figures.knob, track.left + played, track.centery, theme.robot_colour(0))


def _mark_of(news: Entry) -> Colour | None:
    """Its colour on the time bar, if it is out of the ordinary or ends a gap."""
    if isinstance(news, Visit):
        return None if news.gap is None else theme.FAINT
    if isinstance(news, Event):
        if news.kind in _ORDINARY:
            return None
        if news.kind in (EventKind.ROAD_CLOSED, EventKind.LOST, EventKind.FAILED):
            return theme.BAD
        return theme.GOOD if news.kind in (EventKind.ROAD_OPENED, EventKind.LOCATED) else theme.WARNING
    return None if isinstance(news, Ended) or (isinstance(news, Planned) and not news.reason) else theme.WARNING
