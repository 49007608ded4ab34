"""Run the command line as a user does."""

import json
import os
import subprocess
import sys


def without_display():
    return {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}


def roundsman(*arguments, cwd=None, env=None, timeout=120):
    """The finished process. It gets no display unless `env` gives one, and must print no traceback."""
    done = subprocess.run(
        [sys.executable, "-m", "roundsman", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=without_display() | (env or {}),
        timeout=timeout,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def roundsman_json(*arguments, status=0, **options):
    done = roundsman(*arguments, "--json", **options)
    assert done.returncode == status, done.stdout + done.stderr
    return json.loads(done.stdout)
