import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from PIL import Image

from planner.execution.messages import Event, EventKind, Obstruction, Order
from scenarios.loading import load_scenario
from scenarios.recording import replay
from scenarios.running import Run, RunOptions, briefing_of, drive, open_run, run
from sim.world import World
from tests.commands import roundsman, roundsman_json
from tests.runs import BY_BRIDGE, started, valley, wait_for_size


def opened(path, **options):
    scenario, options = load_scenario(str(path)), RunOptions(**options)
    return open_run(scenario, briefing_of(scenario, scenario.plan("fast"), options), options)


def test_with_no_display_a_run_goes_headless_and_writes_its_picture(tmp_path):
    done = roundsman("run", "data-gathering", "--picture", "route.png", cwd=tmp_path)
    assert done.returncode == 0 and "headless" in done.stderr
    assert "Verdict        ok" in done.stdout and "3 laps" in done.stdout
    assert Image.open(tmp_path / "route.png").width > 500


def test_a_missed_expectation_fails_the_command(tmp_path):
    path = valley(tmp_path, disturbances={"speed": 0.5}, expect={"largest_gap": "1 min"})
    result = roundsman_json("run", path, "--headless", "--laps", 2, status=1)
    assert (result["verdict"], result["planned_cost"], result["measured_cost"], result["laps"]) == ("ok", 40, 80, 2)
    assert result["visited"] == [*BY_BRIDGE * 2, "home"] and result["events"]["arrived"] == 8
    assert result["unmet"] == ["expected no gap longer than 60 s, got 80 s"]


def test_an_expected_stop_passes_and_an_unmeasured_gap_does_not(tmp_path):
    closed = {"closures": {"road": "u->home"}}
    assert run(valley(tmp_path, disturbances=closed, expect={"verdict": "stopped"})).passed
    assert not run(valley(tmp_path, disturbances=closed)).passed
    assert "too short" in run(valley(tmp_path, expect={"largest_gap": 100}), laps=1).unmet[0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_leaves_a_whole_recording(tmp_path, number):
    recording = tmp_path / "run.mcap"
    with started("run", valley(tmp_path), "--headless", "--laps", 10**9, "--record", recording, "--json") as process:
        wait_for_size(recording, 10_000, process)
        process.send_signal(number)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["verdict"]) == (1, "stopped") and "interrupted" in result["reason"]
    again = replay(recording)
    assert again.complete and not again.diverged and again.laps == result["laps"] > 0


def test_a_person_at_the_terminal_says_where_a_lost_car_stands(tmp_path):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"brigde\nbridge\n")
    command = [sys.executable, "-m", "roundsman", "run", valley(tmp_path, disturbances={"lost": 15}), "--headless"]
    done = subprocess.run([*command, "--json"], stdin=terminal, capture_output=True, text=True, timeout=120)
    os.close(keyboard)
    os.close(terminal)
    assert "is lost" in done.stderr and "did you mean bridge" in done.stderr
    assert done.returncode == 0 and json.loads(done.stdout)["visited"][:5] == [*BY_BRIDGE, "home"]


def test_whole_laps_can_be_released_ahead(tmp_path):
    with opened(valley(tmp_path), laps=5, ahead_laps=2) as live:
        orders = [entry for entry in live.advance(0.0) if isinstance(entry, Order)]
    assert sum(len(order.moves) for order in orders) == 8


def test_a_window_can_pause_close_a_road_and_drop_an_obstacle(tmp_path):
    with opened(valley(tmp_path), laps=None) as live:
        live.advance(2.0)
        live.inject(Event(live.now, EventKind.PAUSE))
        live.advance(102.0)
        live.inject(Event(live.now, EventKind.RESUME))
        live.inject(Event(live.now, EventKind.ROAD_CLOSED, detail="g->bridge"))
        live.drop_obstacle(0, 0.4)
        assert Obstruction(102.0, 0, 0.4, True) in live.advance(live.now)
        live.advance(150.0)
        assert live.now == 150.0
    result = live.result()
    assert (result.verdict, result.visited) == ("ok", ["home", "g", "ford"]) and result.events["obstacle"]


@pytest.mark.parametrize("time", [3.0, 38.0, 417.0])
def test_an_obstacle_dropped_by_hand_is_still_there_when_the_car_comes(tmp_path, time):
    with opened(valley(tmp_path), laps=None) as live:
        live.advance(time)
        live.drop_obstacle(int(live.briefing.systems[0].edges_of_road("u->home")[0]), 0.5)
        log = live.advance(time + 100.0)
    halted, cleared = (entry.time for entry in log if isinstance(entry, Event) and entry.kind.startswith("obstacle"))
    assert cleared - halted == pytest.approx(5.5)


class Clockwork(World):
    """Like a vehicle on the wall clock, it comes back after a while whether or not anything can still happen."""

    real_time = True

    def advance(self, until):
        assert self.now < 1000, "the run waits in vain"
        return super().advance(min(until, self.now + 1.0))


def test_a_real_vehicle_is_not_kept_waiting_for_a_road_that_will_never_open(tmp_path):
    with opened(valley(tmp_path)) as other:
        briefing = other.briefing
    closure = Event(25.0, EventKind.ROAD_CLOSED, detail="u->home")
    live = Run(briefing, Clockwork(briefing.systems, briefing.starts), closures=[closure])
    drive(live)
    assert (live.ended.verdict, live.ended.time) == ("stopped", 30.0) and "u->home closed" in live.ended.reason


def test_an_error_in_the_middle_of_a_run_leaves_a_whole_recording(tmp_path):
    with pytest.raises(ZeroDivisionError), opened(valley(tmp_path), record=tmp_path / "run.mcap") as live:
        live.advance(25.0)
        raise ZeroDivisionError("a listener broke")
    again = replay(tmp_path / "run.mcap")
    assert again.complete and again.verdict == "stopped" and "a listener broke" in again.reason
