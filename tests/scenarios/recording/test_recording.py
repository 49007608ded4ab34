import dataclasses
import json
import resource
import threading

import jsonschema
import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

from planner.errors import InputError
from planner.execution.log import Notice
from planner.execution.messages import Order
from planner.maps.geometry import Projection
from planner.maps.grid import read_grid, system_from_grid
from scenarios.loading import load_scenario
from scenarios.recording import Recorder, Recording, compare, replay, writer
from scenarios.recording.maps import bytes_from_system, system_from_bytes
from scenarios.recording.topics import TOPICS
from scenarios.running import run
from tests.commands import roundsman
from tests.runs import BY_BRIDGE, logged_run, started, valley, wait_for_size
from tests.samples import CURRENT, EVERYTHING

SAMPLE = CURRENT / "graph.mcap"


def recorded(folder, name="run.mcap", disturbances=None, **options):
    """The recording's path, the result and the log. The scenario is gone afterwards."""
    source = valley(folder, disturbances=disturbances or {})
    result, log = logged_run(source, record=folder / name, **options)
    source.unlink()
    return folder / name, result, log


def plain(value):
    """Anything in a transition system, as values that compare with ==."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, str | int | float | frozenset | None):
        return value
    return {key: plain(each) for key, each in value.items()} if hasattr(value, "items") else list(map(plain, value))


def test_a_map_comes_back_with_every_field():
    city = load_scenario("data-gathering").system.with_closed([3]).with_dwells({17: 2.5})
    city = dataclasses.replace(city, projection=Projection(43.7, 7.4), left_hand=True)
    assert all(plain(city).values()), "give a new field a value here, so that its storage is tested"
    for system in (city, system_from_grid(np.eye(5) == 0, diagonals=True)):
        assert plain(system_from_bytes(bytes_from_system(system))) == plain(system)


def test_berlin_is_stored_compactly(shared):
    berlin = system_from_grid(read_grid(shared / "maps" / "Berlin_1_256.map"))
    assert len(bytes_from_system(berlin)) < 5 * berlin.size


@pytest.mark.parametrize("link", ["direct", "mqtt"])
def test_a_replay_gives_what_the_run_gave_without_its_files(tmp_path, link):
    path, result, log = recorded(tmp_path, disturbances=EVERYTHING, link=link, seed=5)
    assert list(Recording(path).entries()) == log
    assert replay(path).as_json() == result.as_json() | {"complete": True, "diverged": False, "divergence": None}


@pytest.mark.parametrize("link", ["direct", "mqtt"])
def test_when_the_only_bridge_closes_the_car_stops_says_why_and_the_recording_is_whole(tmp_path, link):
    path, result, _ = recorded(tmp_path, disturbances={"closures": {"road": "u->home", "at": 25}}, link=link)
    assert (result.verdict, result.visited) == ("stopped", BY_BRIDGE)
    assert "u->home" in result.reason
    again = replay(path)
    assert again.complete and not again.diverged and again.reason == result.reason


def test_the_mcap_library_reads_it_by_its_index_and_every_message_fits_its_schema(tmp_path):
    path, _, log = recorded(tmp_path, disturbances=EVERYTHING, seed=5)
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary, messages = reader.get_summary(), list(reader.iter_messages())
        about = next(reader.iter_metadata()).metadata
        names = [attachment.name for attachment in reader.iter_attachments()]
    assert len(summary.chunk_indexes) == summary.statistics.chunk_count > 3
    assert len(messages) == len(log) and {channel.topic for _, channel, _ in messages} == set(TOPICS.values())
    for schema, _, message in messages:
        layout, fields = json.loads(schema.data), json.loads(message.data)
        jsonschema.Draft7Validator(layout | {"additionalProperties": False}).validate(fields)
    assert (about["format"], about["seed"]) == ("1", "5") and about["roundsman"]
    assert names == ["briefing.json", "scenario.yaml", "map-0.npz"]


def test_a_file_cut_anywhere_replays_up_to_the_cut(tmp_path):
    path, result, _ = recorded(tmp_path, laps=30)
    data, cut = path.read_bytes(), tmp_path / "cut.mcap"
    lengths = []
    for size in [*range(len(data) // 8, len(data), len(data) // 23), len(data) - 1]:
        cut.write_bytes(data[:size])
        again = replay(cut)
        assert not again.complete and not again.diverged
        assert again.visited == result.visited[: len(again.visited)]
        lengths.append(len(again.visited))
    assert lengths == sorted(lengths) and len(set(lengths)) > 12 and lengths[-1] == len(result.visited)


def test_damage_in_the_middle_ends_the_replay_there(tmp_path):
    path, result, _ = recorded(tmp_path, laps=30)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 1500] = bytes(1500)
    path.write_bytes(data)
    again = replay(path)
    assert not again.complete and not again.diverged and 0 < again.laps < result.laps


def test_after_kill_9_the_command_says_where_the_recording_ends(tmp_path):
    path = tmp_path / "run.mcap"
    with started("run", valley(tmp_path), "--headless", "--forever", "--record", path) as process:
        wait_for_size(path, 20_000, process)
    done = roundsman("replay", path, "--headless", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["complete"], result["diverged"]) == (1, False, False) and result["laps"] > 5
    assert f"ends at {result['duration']:,.1f} s" in done.stderr


def test_a_run_that_falls_silent_has_its_last_entries_on_disk(tmp_path):
    path = tmp_path / "quiet.mcap"
    recorder = Recorder(path, Recording(SAMPLE).briefing, "", {"seed": "0"})
    size = path.stat().st_size
    recorder.write([Notice(1.0, "waiting")])
    for _ in range(600):
        if path.stat().st_size > size:
            break
        threading.Event().wait(0.05)
    assert list(Recording(path).entries()) == [Notice(1.0, "waiting")]
    recorder.close({})


def test_a_full_disk_stops_the_run_and_keeps_what_was_written(tmp_path):
    path = tmp_path / "run.mcap"
    arguments = ("run", valley(tmp_path), "--headless", "--forever", "--record", path, "--json")
    with started(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))) as process:
        result = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, result["verdict"]) == (1, "stopped") and "could not be written" in result["reason"]
    again = replay(path)
    assert not again.complete and again.laps > 20


def test_an_existing_file_is_not_overwritten_unasked(tmp_path):
    path = tmp_path / "precious.mcap"
    path.write_text("a day on the robot")
    with pytest.raises(InputError, match="already exists"):
        run(valley(tmp_path), record=path)
    assert path.read_text() == "a day on the robot"
    run(valley(tmp_path), record=path, overwrite=True)
    assert replay(path).complete


def test_the_first_order_that_differs_is_reported(tmp_path):
    path, result, log = recorded(tmp_path)
    third = [entry for entry in log if isinstance(entry, Order)][2]
    altered = third._replace(moves=tuple(move._replace(target=3) for move in third.moves))
    recorder = Recorder(tmp_path / "other.mcap", Recording(path).briefing, "", {"seed": "0"})
    recorder.write(altered if entry is third else entry for entry in log)
    recorder.close(result.as_json())
    again = replay(tmp_path / "other.mcap")
    assert again.diverged and not again.passed and again.visited == result.visited
    assert (again.divergence.number, again.divergence.time) == (3, third.time)
    assert again.divergence.recorded == "drive to ford" != again.divergence.replayed


def test_other_files_are_refused_with_the_cause(tmp_path, monkeypatch):
    with (tmp_path / "foreign.mcap").open("wb") as file:
        foreign = Writer(file)
        foreign.start()
        foreign.finish()
    (tmp_path / "empty.mcap").touch()
    (tmp_path / "stub.mcap").write_bytes(SAMPLE.read_bytes()[:900])
    monkeypatch.setattr(writer, "FORMAT", 2)
    recorded(tmp_path, "newer.mcap")
    for name, words in {
        "foreign": "does not begin as a recording",
        "empty": "is not a recording",
        "stub": "cut or damaged within its map",
        "newer": "has recording format 2",
        "absent": "No such file",
    }.items():
        with pytest.raises(InputError, match=words):
            replay(tmp_path / f"{name}.mcap")


def test_compare_gives_edge_times_gaps_and_the_parting(tmp_path):
    a, *_ = recorded(tmp_path, "a.mcap")
    b, *_ = recorded(tmp_path, "b.mcap", {"speed": 0.5, "closures": {"road": "g->bridge", "at": 85}})
    comparison = compare(a, b)
    edges = {(edge.source, edge.target): (edge.planned, edge.a, edge.b) for edge in comparison.edges}
    assert edges["home", "g"] == (10, 10, 20) and edges["g", "ford"] == (20, None, 40)
    assert (comparison.a.gaps, comparison.b.gaps[0]) == ([40, 40], 120)
    assert dataclasses.astuple(comparison.parting) == (0, 6, "g", "bridge", "ford", 60, 140)
    assert compare(a, a).parting is None
    assert "A reaches bridge at 60.0 s, and B reaches ford at 140.0 s" in roundsman("compare", a, b).stdout


def test_control_characters_in_a_recordings_names_are_printed_as_text(tmp_path):
    path = tmp_path / "run.mcap"
    run(valley(tmp_path, title="red\x1b[31m"), laps=1, record=path)
    assert "red\\x1b[31m" in roundsman("compare", path, path).stdout
