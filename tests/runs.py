"""Small scenarios for the tests of runs, recordings and trials."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from planner.execution.log import Visit
from scenarios.loading import load_scenario
from scenarios.running import run

# Gather at g, then upload at u: over the bridge in 20 s, or by the ford in 40 s. A lap by the bridge takes 40 s.
VALLEY = {
    "map": {
        "nodes": {"home": {}, "g": {}, "bridge": {}, "ford": {}, "u": {}},
        "edges": [
            {"from": source, "to": target, "weight": weight}
            for source, target, weight in [
                ("home", "g", 10),
                ("g", "bridge", 10),
                ("bridge", "u", 10),
                ("bridge", "home", 5),
                ("bridge", "ford", 15),
                ("g", "ford", 20),
                ("ford", "u", 20),
                ("u", "home", 10),
            ]
        ],
    },
    "start": "home",
    "formula": "GF g & G(g -> X(!g U u))",
    "optimize": "u",
}
BY_BRIDGE = ["home", "g", "bridge", "u"]
BY_FORD = ["home", "g", "ford", "u"]


def valley(folder, name="valley.json", **keys):
    """The path of a scenario file: the valley, with these top-level keys added or replaced."""
    path = folder / name
    path.write_text(json.dumps(VALLEY | keys))
    return path


def logged_run(path, **options):
    """The result and the whole log."""
    log = []
    return run(load_scenario(str(path)), on_entries=log.extend, **options), log


def gaps_in(log):
    return [entry.gap for entry in log if isinstance(entry, Visit) and entry.gap is not None and entry.settled]


@contextmanager
def started(*arguments, **options):
    """A `roundsman` process that is killed if it is still there afterwards."""
    command = [sys.executable, "-m", "roundsman", *map(str, arguments)]
    # A test runner in the background may have been told to ignore Ctrl-C, and a child would inherit that.
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_size(path, size, process):
    while not (path.exists() and path.stat().st_size >= size):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.01)
