import csv
import json
import shlex
import signal
import socket
from html.parser import HTMLParser

import pytest
from scipy.stats import binomtest

from planner.errors import InputError, LinkError
from planner.execution.messages import Event
from scenarios.loading import load_scenario
from scenarios.recording import replay
from scenarios.running import RunOptions, briefing_of, run
from scenarios.trials import trials, workers
from scenarios.trials.homing import drive_home
from scenarios.trials.journal import replace_file
from sim.world import Obstacle, Trouble, World
from tests.commands import roundsman_json
from tests.disks import full_disk
from tests.runs import BY_BRIDGE, VALLEY, started, valley, wait_for_size

NOISE = {"speed": [0.8, 1.2], "random_obstacles": {"every": 60, "lasts": [2, 9]}, "wrong_turns": 0.05}


@pytest.fixture
def noisy(tmp_path):
    return valley(tmp_path, disturbances=NOISE)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_results_depend_on_the_seed_alone(noisy):
    alone = trials(noisy, 30, seed=7, jobs=1).runs
    assert [trial.seed for trial in alone] == list(range(7, 37)) and len({each.measured_cost for each in alone}) > 20
    assert trials(noisy, 30, seed=7, jobs=3).runs == alone
    assert trials(noisy, 2, seed=20, jobs=1).runs == alone[13:15]
    assert run(noisy, seed=20).measured_cost == alone[13].measured_cost


def test_a_dask_cluster_gives_the_same_results(noisy):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert trials(noisy, 20, dask=cluster.scheduler_address).runs == trials(noisy, 20, jobs=1).runs


def test_a_dask_scheduler_that_is_not_there_is_a_link_error(noisy, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_DASK_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(LinkError, match="no Dask scheduler"):
        silent.bind(("127.0.0.1", 0))
        trials(noisy, 2, dask=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_dask_address_is_bad_input(noisy, address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="expected a Dask scheduler's address"):
        trials(noisy, 2, dask=address)


def test_over_mqtt_trials_run_one_after_another(tmp_path):
    path = valley(tmp_path, disturbances={"speed": [0.8, 1.2]})
    costs = [[trial.measured_cost for trial in trials(path, 2, jobs=1, link=link).runs] for link in ("direct", "mqtt")]
    assert costs[1] == pytest.approx(costs[0], abs=0.01)
    with pytest.raises(InputError, match="one after another"):
        trials(path, 2, link="mqtt", jobs=2)


def test_a_vehicle_on_the_broker_is_brought_back_between_trials_and_each_is_recorded(tmp_path):
    # Each trial ends away from the start, waiting for a road that never opens.
    path = valley(tmp_path, disturbances={"closures": {"road": "u->home", "at": 25}})
    with started("vehicle", path, "--json") as vehicle:
        broker = json.loads(vehicle.stdout.readline())["broker"]
        result = trials(path, 2, laps=50, vehicle="vda5050", broker=broker, out=tmp_path / "out")
    for trial in result.runs:
        again = replay(trial.recording)
        assert (again.verdict, again.visited, again.diverged) == ("stopped", BY_BRIDGE, False)
        assert "u->home closed" in again.reason
    assert len(result.runs) == 2


def test_the_share_that_held_has_the_exact_interval_and_decides_the_check(tmp_path):
    risky = {"formula": "GF g & G !ford", "disturbances": {"wrong_turns": 0.05}}
    result = trials(valley(tmp_path, **risky), 60, jobs=1)
    assert 30 < result.held < 60 and not result.passed and result.worst(1)[0].verdict == "violated"
    assert result.interval == pytest.approx(tuple(binomtest(result.held, 60).proportion_ci()))
    assert trials(valley(tmp_path, **risky, expect={"share": "50%"}), 60, jobs=1).passed
    assert not trials(valley(tmp_path, **risky, expect={"share": "50%", "largest_gap": 39}), 60, jobs=1).passed


def test_an_interrupted_campaign_keeps_what_it_finished_and_resumes(tmp_path, noisy):
    folder = tmp_path / "valley-trials"
    with started("trials", noisy, "--runs", 10**6, "--jobs", 2, "--json", cwd=tmp_path) as process:
        wait_for_size(folder / "journal.jsonl", 10_000, process)
        process.send_signal(signal.SIGTERM)
        first = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, first["complete"]) == (130, False)
    assert len((folder / "trials.csv").read_text().splitlines()) == len(first["runs"]) + 1
    with (folder / "journal.jsonl").open("a") as journal:
        journal.write('{"seed": 999999, "verd')
    count = first["runs"][-1]["seed"] + 6
    second = trials(noisy, count, jobs=1, out=folder)
    assert second.complete and second.resumed == len(first["runs"])
    assert second.runs[-10:] == trials(noisy, 10, seed=count - 10, jobs=1).runs
    assert trials(noisy, count, out=folder).resumed == count


def test_a_folder_of_other_trials_is_left_alone(tmp_path, noisy):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "trials.csv").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        trials(noisy, 2, out=tmp_path / "out")
    trials(noisy, 2, jobs=1, out=tmp_path / "kept")
    with pytest.raises(InputError, match="holds trials of another scenario"):
        trials(noisy, 2, laps=4, out=tmp_path / "kept")
    assert (tmp_path / "out" / "trials.csv").read_text() == "mine"


def test_trials_are_added_to_after_a_new_comment_but_not_after_new_disturbances(tmp_path, noisy):
    source, out = tmp_path / "noisy.yaml", tmp_path / "out"
    source.write_text(noisy.read_text())
    trials(source, 2, jobs=1, out=out)
    source.write_text(f"# a comment\n{noisy.read_text()}")
    result = trials(load_scenario(source), 3, jobs=1, out=out)
    assert result.resumed == 2
    assert f"roundsman.run(scenario, laps=3, seed={result.worst(1)[0].seed})" in Page(out / "report.html").texts
    with pytest.raises(InputError, match="holds trials of another scenario"):
        trials(load_scenario(source, disturbances={"speed": 2}), 4, jobs=1, out=out)


def test_a_report_that_cannot_be_written_leaves_the_earlier_one(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with full_disk(), pytest.raises(InputError, match=r"cannot write .*report\.html.*resumes"):
        replace_file(path, "x" * 1000)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_the_report_stands_alone_keeps_names_as_text_and_its_commands_work(tmp_path):
    name = "=1+1 <script>alert(1)</script>"
    keys = json.loads(json.dumps(VALLEY).replace('"ford"', json.dumps(name)))
    keys |= {"formula": f'GF g & G !"{name}"', "disturbances": {"wrong_turns": 0.1, "speed": [0.9, 1.1]}}
    path = valley(tmp_path, "it's <b> $HOME.json", **keys)
    result = roundsman_json("trials", path.name, "--runs", 12, "--jobs", 1, "--out", "out", status=1, cwd=tmp_path)
    page = Page(tmp_path / "out" / "report.html")
    assert not page.tags & {"script", "b", "link"} and {"svg", "img"} <= page.tags
    assert all(link.startswith("data:") for link in page.links) and any(name in text for text in page.texts)
    with (tmp_path / "out" / "trials.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["verdict"] for row in rows] == [trial["verdict"] for trial in result["runs"]]
    assert not any(cell.startswith(("=", "+", "@")) for row in rows for cell in row.values())

    command = shlex.split(next(text for text in page.texts if text.startswith("roundsman run")))
    again = roundsman_json(*command[1:], status=1, cwd=tmp_path)
    assert (again["verdict"], again["reason"]) == ("violated", result["runs"][again["seed"]]["reason"])


class Watched(World):
    """A world that remembers the places its car has reached."""

    def __init__(self, system, place, **trouble):
        super().__init__([system], system.states_of(place), Trouble(**trouble))
        self.system, self.places = system, []

    def advance(self, until):
        reports = super().advance(until)
        self.places += [self.system.name_of(each.state) for each in reports if isinstance(each, Event)]
        return reports


def briefed(path):
    scenario = load_scenario(str(path))
    return scenario.system, briefing_of(scenario, scenario.plan("fast"), RunOptions())


@pytest.mark.parametrize(
    ("formula", "way"), [("GF g", ["g", "bridge", "home"]), ("G !bridge", ["g", "ford", "u", "home"])]
)
def test_a_vehicle_goes_home_by_the_quickest_allowed_way(tmp_path, formula, way):
    system, briefing = briefed(valley(tmp_path, formula=formula))
    world = Watched(system, "g")
    drive_home(world, briefing)
    assert world.places == way


def test_a_vehicle_that_cannot_get_home_says_so(tmp_path):
    system, briefing = briefed(valley(tmp_path))
    blocked = Obstacle(0.0, ((int(system.edges_of_road("g->bridge")[0]), 0.5),))
    with pytest.raises(LinkError, match="held up"):
        drive_home(Watched(system, "g", obstacles=(blocked,)), briefing)
