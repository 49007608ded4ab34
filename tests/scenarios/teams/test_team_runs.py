"""A team goes through every command that one robot does."""

import json
import shlex

import pytest
from PIL import Image

import roundsman as api
from planner.execution.log import Visit
from planner.execution.messages import Pose
from scenarios.loading import load_scenario
from scenarios.running import run
from sim.view import theme
from tests.commands import roundsman, roundsman_json
from tests.runs import started
from tests.teams import encounters, logged, planned, random_team, two_rings
from tests.viewing import share_of, watching

BUNDLED = "data-gathering-team"
# r2 waits at an extra node, or r1 does, so that p1 always comes before q1.
RINGS = two_rings([5, 2, 3], [6, 2, 2], formula="G(p0 -> (!q1 U p1))", optimize="p0 & q0")
LINKS = pytest.mark.parametrize("link", ["direct", "mqtt"])


@pytest.fixture(scope="module")
def city():
    return load_scenario(BUNDLED).plan()


@pytest.fixture
def rings(tmp_path):
    path = tmp_path / "rings.json"
    path.write_text(json.dumps(RINGS | {"disturbances": {"speed": [0.9, 1.1]}}))
    return path


def laps_of(robots, laps):
    return [robot.prefix + laps * robot.cycle + robot.cycle[:1] for robot in robots]


def visited(result):
    return [robot["visited"] for robot in result.more["robots"]]


def test_an_undisturbed_run_is_the_plan():
    for scenario, plan in planned(random_team(seed, weights=(1, 1.4, 2.7), resolution=1) for seed in range(24)):
        result = run(scenario, plan)
        assert (result.verdict, visited(result)) == ("ok", laps_of(plan.robots, 3))
        assert result.measured_cost == pytest.approx(plan.cost)


@LINKS
def test_two_cars_beat_one_in_the_city(city, link):
    result = run(BUNDLED, city, link=link, laps=2)
    assert (result.verdict, result.events["obstacle"], visited(result)) == ("ok", 0, laps_of(city.robots, 2))
    assert result.measured_cost == pytest.approx(city.cost)
    assert city.cost < load_scenario("data-gathering").plan().cost / 2


def test_the_two_cars_stay_apart_on_a_rough_day(city):
    rough = {"speed": [0.5, 2], "parked": [0, 30], "random_obstacles": {"every": 60, "lasts": [5, 40]}}
    scenario = load_scenario(BUNDLED, disturbances=rough, solid=False)
    for seed in range(5):
        result, log = logged(scenario, city, seed=seed)
        assert (result.verdict, encounters(scenario, log)) == ("ok", [])


@LINKS
def test_a_lossy_link_and_missed_events_do_not_break_the_order(link):
    trouble = {"speed": [0.5, 2], "missed_events": 0.5, "link": {"delay": [0, 0.5], "loss": 0.2}}
    assert run(load_scenario(RINGS, disturbances=trouble), link=link, laps=5).verdict == "ok"


@LINKS
def test_a_lost_robot_stops_the_team(link):
    result = run(load_scenario(RINGS, disturbances={"lost": 13, "lost_robot": "r2"}), link=link)
    assert (result.verdict, result.laps, result.duration) == ("stopped", 1, 13)
    assert result.reason == "r2 is lost: it has lost track of the road; the others were stopped"


@LINKS
@pytest.mark.parametrize("closes", [1, 5.5], ids=["before its order", "after its order"])
def test_a_team_waits_for_a_closed_road(link, closes):
    closure = {"road": "p2->p0", "at": closes, "lasts": 30 - closes}
    result, log = logged(load_scenario(RINGS, disturbances={"closures": closure}), None, link=link)
    assert (result.verdict, result.laps) == ("ok", 3)
    assert (
        min(pose.time for pose in log if type(pose) is Pose and (pose.robot, pose.edge) == (0, 2) and pose.rate) >= 30
    )
    assert max(visit.gap or 0 for visit in log if type(visit) is Visit) >= 33


@LINKS
def test_a_road_that_stays_closed_ends_the_run(link):
    result = run(load_scenario(RINGS, disturbances={"closures": {"road": "q2->q0", "at": 1}}), link=link)
    assert result.verdict == "stopped"
    assert result.reason.startswith("q2->q0 is closed on the route of r2")


@pytest.mark.parametrize("limit", [None, 4])
def test_an_obstacle_that_stays_ends_the_run(limit):
    trouble = {"obstacles": {"road": "q1->q2", "robot": "r2"}}
    result = run(load_scenario(RINGS, disturbances=trouble, obstacle_limit=limit))
    assert result.verdict == "stopped"
    assert "on q1->q2" in result.reason
    assert "in the way of r2" in result.reason


def test_plan_prints_each_robots_route_the_meetings_and_the_bound(rings):
    facts = roundsman_json("plan", rings)
    assert facts["robots"] == [
        {"name": "r1", "prefix": [], "cycle": ["p0", "p1", "p2"]},
        {"name": "r2", "prefix": [], "cycle": ["q0", "q1", "q2"]},
    ]
    assert (facts["cost"], facts["lap"], facts["map_states"], len(facts["meetings"])) == (10, 10, 5, 2)
    assert facts["gap_bound"] == pytest.approx(10 / 0.9)
    text = str(api.plan(rings))
    assert "11.1111 while speeds stay between 0.9 and 1.1" in text
    assert "% of the way from" in text


def test_runs_on_both_links_are_recorded_replayed_and_alike(rings, tmp_path):
    direct = api.run(rings, seed=4, record=tmp_path / "direct.mcap").as_json()
    bridged = roundsman_json("run", rings, "--seed", 4, "--link", "mqtt", "--record", tmp_path / "mqtt.mcap")
    assert (bridged["verdict"], bridged["visited"]) == ("ok", direct["visited"])
    assert bridged["measured_cost"] == pytest.approx(direct["measured_cost"])
    replayed = roundsman_json("replay", tmp_path / "mqtt.mcap", "--headless")
    assert (replayed["complete"], bool(replayed["diverged"])) == (True, False)
    assert {key: replayed[key] for key in bridged} == bridged
    comparison = api.compare(tmp_path / "direct.mcap", tmp_path / "mqtt.mcap")
    assert (comparison.parting, len(comparison.edges)) == (None, 6)


def test_robots_served_by_processes_of_their_own_are_driven_by_the_command_that_one_prints(tmp_path):
    path = tmp_path / "rings.json"
    path.write_text(json.dumps(RINGS | {"disturbances": {"lost": 1e6, "lost_robot": "r2"}}))
    with started("vehicle", path, "--robot", "r1", "--speed", 50) as first:
        first.stdout.readline()
        _, _, source, _, broker, _, vehicle = shlex.split(first.stdout.readline())
        assert vehicle == "vda5050:roundsman/r1,roundsman/r2"
        with started("vehicle", path, "--robot", "r2", "--speed", 50, "--broker", broker) as second:
            second.stdout.readline()
            result = run(source, laps=2, vehicle=vehicle, broker=broker)
    assert (result.verdict, visited(result)) == ("ok", [[f"{ring}{n % 3}" for n in range(7)] for ring in "pq"])


def test_a_run_with_a_closure_replays(tmp_path):
    closure = {"road": "p2->p0", "at": 5.5, "lasts": 20}
    result = api.run(RINGS, disturbances={"closures": closure}, record=tmp_path / "run.mcap")
    replayed = api.replay(tmp_path / "run.mcap")
    assert (bool(replayed.diverged), replayed.measured_cost) == (False, result.measured_cost)


def test_trials_in_worker_processes_are_the_runs_of_their_seeds(rings, tmp_path):
    facts = roundsman_json("trials", rings, "--runs", 6, "--jobs", 2, cwd=tmp_path)
    plan = api.plan(rings)
    assert [each["measured_cost"] for each in facts["runs"]] == [api.run(plan, seed=n).measured_cost for n in range(6)]


def test_a_team_that_is_too_large_exits_2(tmp_path):
    (tmp_path / "large.json").write_text(json.dumps(RINGS | {"resolution": 1e-7}))
    done = roundsman("plan", tmp_path / "large.json")
    assert done.returncode == 2
    assert "the team is too large" in done.stderr


def test_each_robot_is_drawn_in_its_colour_and_each_map_in_its_pane(tmp_path):
    api.plan(RINGS).draw(tmp_path / "rings.png")
    with Image.open(tmp_path / "rings.png") as image:
        maps = (0, 0, 0.7 * image.width, 0.9 * image.height)
        assert all(share_of(image, theme.robot_colour(robot), maps) > 0.001 for robot in (0, 1))


def test_the_window_shows_who_waits_and_why(rings):
    with watching(rings) as desk:
        assert len(desk.viewer.stage.panes) == 2
        state = desk.playback.state
        desk.click(desk.point_on(2))
        desk.play_until(lambda state: state.cars[1].idle and state.cars[1].state == 0 and state.notice)
        assert state.notice == "Waiting: p2->p0 is closed on the route of r1"
        desk.click(desk.point_on(2))
        desk.play_until(lambda state: state.laps == 1)
        assert (state.notice, state.ended) == ("", None)
