import random

import numpy as np
import pytest

from planner.execution.log import Visit
from planner.execution.messages import Event, EventKind
from sim.view import theme
from sim.view.picture import image_of
from sim.view.state import RunState
from sim.view.window import recorded
from sim.view.window.recorded import Recorded
from tests.viewing import Desk, log_of, share_of


@pytest.fixture(scope="module")
def log():
    return log_of("data-gathering-noisy", laps=40)


def test_seeking_anywhere_gives_the_state_that_playing_up_to_there_gives(log):
    scene, entries = log
    assert len(entries) > 5000
    replay, draws = Recorded(scene, entries, True, None), random.Random(0)
    for time in [replay.end, 0.0, *(draws.uniform(0, replay.end) for _ in range(8))]:
        replay.seek(time)
        played = RunState(scene)
        for entry in entries:
            if entry.time <= time:
                played.read(entry)
        assert vars(replay.state) == vars(played)


def test_n_and_p_jump_between_gaps_and_trouble(log):
    scene, entries = log
    marks = [
        entry.time
        for entry in entries
        if (isinstance(entry, Visit) and entry.gap) or (isinstance(entry, Event) and entry.kind is EventKind.OBSTACLE)
    ]
    replay, stops = Recorded(scene, entries, True, None), []
    for key in "nnnnnnpp":
        replay.press(key)
        stops.append(replay.time)
    assert stops == [*marks[:6], marks[4], marks[3]]
    assert replay.paused


def test_dragging_on_the_time_bar_scrubs_and_the_end_pauses(log):
    desk = Desk(Recorded(*log, True, None))
    replay = desk.playback
    desk.drag((400, 778), (1279, 500))
    assert replay.time == replay.end
    desk.click((664, 778))
    assert replay.time == pytest.approx(replay.end / 2, rel=0.02)
    desk.viewer.press("end")
    replay.play(0.1)
    assert replay.paused
    desk.viewer.press("space")
    assert (replay.time, replay.paused) == (0, False)


def test_a_cut_is_marked_on_the_time_bar(log):
    scene, entries = log
    reds = []
    for complete in (True, False):
        desk = Desk(Recorded(scene, entries[:200], complete, None))
        reds.append(share_of(image_of(desk.surface), theme.BAD, (1100, 750, 1180, 800)))
    assert reds[0] == 0 < reds[1]


def test_a_recording_past_the_limit_is_shown_up_to_it(log, monkeypatch):
    monkeypatch.setattr(recorded, "MOST_ENTRIES", 100)
    replay = Recorded(*log, True, None)
    assert "too long" in replay.cut
    assert 0 < replay.end < log[1][-1].time


def test_a_recording_cut_before_its_first_entry_shows_the_map(log):
    desk = Desk(Recorded(log[0], [], False, None))
    before = desk.draw()
    for key in ("n", "p", ".", ",", "end", "home"):
        desk.viewer.press(key)
    assert np.array_equal(desk.draw(), before)
    assert share_of(image_of(desk.surface), theme.ASPHALT) > 0.1
