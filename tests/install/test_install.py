"""Install as a user does, into a clean environment outside the checkout, and do the main job there."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import without_display

pytestmark = pytest.mark.install

ROOT = Path(__file__).resolve().parents[2]


def call(*command, cwd, status=0):
    env = {name: value for name, value in without_display().items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True, timeout=900)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def installed(requirement, folder):
    """The folder of the new environment's programs."""
    call(os.environ.get("INSTALL_PYTHON", sys.executable), "-m", "venv", "my env", cwd=folder)
    programs = folder / "my env" / "bin"
    call(programs / "python", "-m", "pip", "install", "--constraint", ROOT / "constraints.txt", requirement, cwd=folder)
    return programs


def assert_the_main_job_runs(programs, folder):
    roundsman = programs / "roundsman"
    plan = json.loads(call(roundsman, "plan", "data-gathering", "--json", cwd=folder).stdout)
    run = json.loads(call(roundsman, "run", "data-gathering", "--picture", "route.png", "--json", cwd=folder).stdout)
    assert plan["map_states"] == 26
    assert (run["verdict"], run["measured_cost"]) == ("ok", pytest.approx(plan["cost"]))
    assert (folder / "route.png").read_bytes().startswith(b"\x89PNG")


def test_from_a_wheel(tmp_path):
    call("git", "clone", ROOT, "clone", cwd=tmp_path)
    call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, "clone", cwd=tmp_path)
    programs = installed(next(tmp_path.glob("*.whl")), tmp_path)
    assert_the_main_job_runs(programs, tmp_path)
    # Each of these needs files or packages that the main job does not.
    for line in (
        "new mine.yaml",
        "plan warehouse-patrol",
        "trials data-gathering-noisy --runs 2",
        "run data-gathering --link mqtt --vehicle khepera-emulator --laps 1 --record run.mcap",
        "replay run.mcap",
    ):
        call(programs / "roundsman", *line.split(), cwd=tmp_path)


def test_from_a_git_url_and_then_without_spot(tmp_path):
    programs = installed(f"git+{ROOT.as_uri()}", tmp_path)
    assert_the_main_job_runs(programs, tmp_path)
    call(programs / "python", "-m", "pip", "uninstall", "--yes", "spottl", cwd=tmp_path)
    refused = call(programs / "roundsman", "plan", "data-gathering", cwd=tmp_path, status=2)
    assert "conda install -c conda-forge spot" in refused.stderr
