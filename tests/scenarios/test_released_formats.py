"""Every recording and campaign that a release has written still opens."""

import csv
import io
import json
import shutil

import numpy as np
import pytest
from mcap.reader import make_reader

from planner.errors import InputError
from planner.execution.log import Visit
from scenarios.recording import Recording, replay
from scenarios.recording.topics import TOPICS
from scenarios.showing import picture_png
from scenarios.trials import read_trials, trials
from tests.commands import roundsman_json
from tests.runs import valley
from tests.samples import CURRENT, FOLDER, make_samples


def label(path):
    return str(path.relative_to(FOLDER))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/*.mcap")), ids=label)
def test_a_released_recording_replays_and_is_drawn(path):
    recording = Recording(path)
    result, briefing = replay(recording), recording.briefing
    assert (result.verdict, result.complete, result.diverged) == ("ok", True, False)
    assert briefing.planned.cost == pytest.approx(result.planned_cost)
    visits = [entry for entry in recording.entries() if isinstance(entry, Visit)]
    assert visits[-1].laps == result.laps
    if len(briefing.systems) == 1:
        assert [briefing.systems[0].name_of(visit.state) for visit in visits] == result.visited
    assert picture_png(briefing.scene, briefing.planned).startswith(b"\x89PNG")


@pytest.mark.parametrize("folder", sorted(FOLDER.glob("*/trials")), ids=label)
def test_a_released_campaign_is_read_as_its_table_has_it(folder):
    result = roundsman_json("trials", folder)
    with (folder / "trials.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 8 and 0 < result["held"] < 8
    for row, run in zip(rows, result["runs"], strict=True):
        assert row == {name: "" if run[name] is None else str(run[name]) for name in row}


def keys_in(value):
    """The names that a JSON value uses, each with the path to it."""
    if isinstance(value, list):
        return set().union(*map(keys_in, value))
    if isinstance(value, dict):
        return {(key, *below) for key, each in value.items() for below in keys_in(each) | {()}}
    return set()


def shape_of(path):
    with path.open("rb") as file:
        reader = make_reader(file)
        shape = {schema.name: json.loads(schema.data) for schema in reader.get_summary().schemas.values()}
        about, result = (each.metadata for each in reader.iter_metadata())
        attached = {each.name: each.data for each in reader.iter_attachments()}
    with np.load(io.BytesIO(attached["map-0.npz"])) as arrays:
        shape["map"] = set(arrays.files), keys_in(json.loads(arrays["facts"].tobytes()))
    return shape | {
        "about": (about["format"], set(about) - {"spottl"}),  # Spot may come from elsewhere
        "result": set(json.loads(result["json"])),
        "attachments": set(attached),
        "briefing": keys_in(json.loads(attached["briefing.json"])),
    }


def test_the_current_samples_are_shaped_as_what_is_written_today(tmp_path):
    """If this fails, the format has changed: see tests/samples.py."""
    today = tmp_path / "today"
    make_samples(today)
    for path in today.glob("*.mcap"):
        assert shape_of(path) == shape_of(CURRENT / path.name), path.name
    assert {type(entry) for entry in Recording(CURRENT / "graph.mcap").entries()} == set(TOPICS)
    shapes = []
    for folder in (today / "trials", CURRENT / "trials"):
        lines = map(json.loads, (folder / "journal.jsonl").read_text().splitlines())
        names = {keys for keys in keys_in(list(lines)) if keys[:1] != ("gaps",) or len(keys) == 1}
        shapes.append((names, (folder / "trials.csv").read_text().splitlines()[0]))
    assert shapes[0] == shapes[1]


def test_trials_of_another_version_are_read_but_not_added_to_and_of_a_later_format_refused(tmp_path):
    folder = shutil.copytree(CURRENT / "trials", tmp_path / "kept")
    journal = folder / "journal.jsonl"
    header, *rest = journal.read_text().splitlines()

    def rewrite(**changes):
        journal.write_text("\n".join([json.dumps(json.loads(header) | changes), *rest]))

    rewrite(roundsman="0.0.1")
    assert read_trials(folder).complete
    with pytest.raises(InputError, match=r"trials of Roundsman 0\.0\.1"):
        trials(valley(tmp_path), 2, out=folder)
    rewrite(roundsman="9.0", format=99)
    with pytest.raises(InputError, match=r"format 99.*version 9\.0"):
        read_trials(folder)
    with pytest.raises(InputError, match="holds no trials"):
        read_trials(tmp_path)
