"""The window itself, on an X server of the test's own, worked by real key presses and clicks."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from PIL import ImageGrab

from sim.view import theme
from tests.commands import roundsman
from tests.viewing import share_of, watching


@pytest.fixture(scope="module")
def display():
    if missing := [tool for tool in ("Xvfb", "xdotool") if not shutil.which(tool)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {' and '.join(missing)}")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


class Window:
    def __init__(self, display, process):
        self.display, self.process = display, process
        self.wait(lambda: self.shows(theme.STRETCH))
        self.id = self.do("search", "--onlyvisible", "--class", "roundsman").strip()
        self.do("windowmove", self.id, 0, 0, "windowfocus", self.id, "mousemove", 1500, 950)
        self.wait(lambda: self.shows(theme.GRASS, (0, 0, 20, 20)) and self.shows(theme.STRETCH))

    def do(self, *words):
        environment = os.environ | {"DISPLAY": self.display}
        return subprocess.run(["xdotool", *map(str, words)], env=environment, capture_output=True, text=True).stdout

    def share(self, colour, box=(0, 0, 940, 700)):
        return share_of(ImageGrab.grab(box, xdisplay=self.display), colour)

    def shows(self, colour, box=(0, 0, 940, 700)):
        return self.share(colour, box) > 0

    def paused(self):
        return "(paused)" in self.do("getwindowname", self.id)

    def wait(self, condition):
        deadline = time.monotonic() + 60
        while not (result := condition()):
            assert self.process.poll() is None, self.process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return result

    def result(self):
        out, errors = self.process.communicate(timeout=90)
        assert "Traceback" not in errors, errors
        return json.loads(out)


@contextmanager
def window_of(display, *arguments):
    environment = os.environ | {"DISPLAY": display, "SDL_VIDEODRIVER": "x11"}
    command = [sys.executable, "-m", "roundsman", *map(str, arguments), "--json"]
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield Window(display, process)
        finally:
            process.kill()


def test_a_run_is_watched_meddled_with_and_replayed(display, tmp_path):
    with watching("data-gathering") as desk:
        road = [round(value) for value in desk.point_on(desk.pane.ground.system.roads["I4-I2"][0])]
        verge = [round(value) for value in desk.point_on(desk.pane.ground.system.roads["crescent"][0])]
    around_verge = (verge[0] - 9, verge[1] - 9, verge[0] + 9, verge[1] + 9)

    with window_of(display, "run", "data-gathering", "--record", tmp_path / "run.mcap") as window:
        window.do("key", "space")
        window.wait(window.paused)
        window.do("key", "h")
        window.wait(lambda: window.share(theme.INK) > 0.15)
        window.do("key", "Escape", "mousemove", *road, "click", 1)
        window.wait(lambda: window.shows(theme.BAD))
        window.do("mousemove", *verge, "keydown", "shift", "click", 1, "keyup", "shift")
        window.wait(lambda: window.shows(theme.WARNING, around_verge))
        window.do("click", "--repeat", 8, "--delay", 5, 4)
        window.wait(lambda: not window.shows(theme.BAD))
        window.do("key", "plus", "minus", "Left", "Right", "Up", "Down", "c", "0", "period", "s", "f", "f", "f", "f")
        window.wait(lambda: window.shows(theme.BAD))
        window.do("key", "space")
        window.wait(lambda: window.share(theme.robot_colour(0), (960, 200, 1260, 300)) > 0.1)  # gaps in the chart
        window.do("windowsize", window.id, 1500, 900)
        window.wait(lambda: window.share(theme.WELL, (1300, 850, 1380, 890)) == 1)
        window.do("key", "q")
        result = window.result()
    assert (result["verdict"], result["events"]["road_closed"]) == ("ok", 1)

    with window_of(display, "replay", tmp_path / "run.mcap") as window:
        window.do("key", "End")
        window.wait(lambda: window.paused() and window.shows(theme.BAD))
        window.do("key", "p", "n", "comma", "Home")
        window.wait(lambda: not window.shows(theme.BAD))
        window.do("mousemove", 1160, 778, "click", 1)
        window.wait(lambda: window.shows(theme.BAD))
        window.do("key", "Escape")
        assert window.result()["visited"] == result["visited"]


def test_a_signal_ends_a_watched_run_in_good_order(display):
    with window_of(display, "run", "data-gathering") as window:
        window.process.send_signal(signal.SIGTERM)
        assert window.result()["verdict"] == "ok"


def test_a_display_that_cannot_be_opened_sends_the_run_headless():
    done = roundsman("run", "data-gathering", env={"SDL_VIDEODRIVER": "dummy"})
    assert done.returncode == 0
    assert "headless" in done.stderr
