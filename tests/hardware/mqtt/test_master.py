"""Our master with our own vehicles, on a sound network."""

import json
import math
import time
from contextlib import closing, contextmanager
from importlib.resources import files

import jsonschema
import pytest

from hardware.mqtt.master import LinkFaults, Remote, open_master
from hardware.mqtt.server import Served, Server
from planner.errors import InputError, LinkError
from planner.execution.messages import Event, EventKind, Obstruction, Order, OrderKind, Pose
from scenarios.disturbing import world_of
from scenarios.loading import load_scenario
from sim.world import World
from tests import mqtt_rigs as rigs
from tests.mqtt_rigs import PATIENCE, Listener, finish, go, next_events, of_kind, run_on, served_car

CITY = {
    "map": str(files("scenarios") / "bundled" / "tabletop-city.yaml"),
    "start": "I1",
    "formula": "GF P1 & GF P5",
    "optimize": "P2",
}


@contextmanager
def linked(broker, scenario, name, plan=None, faults=LinkFaults(), **options):  # noqa: B008
    remote = Remote(name, scenario.system, (plan or scenario.plan()).start)
    with (
        served_car(broker, scenario, name, **options),
        open_master(broker, [remote], timeout=PATIENCE, faults=faults) as master,
    ):
        yield master


def whole_log(vehicle, scenario, plan, **options):
    run, log = run_on(vehicle, scenario, plan, **options), []
    while not (run.ended or run.lost):
        log += run.advance(math.inf)
    return run.result(), log


@pytest.mark.parametrize(
    ("keys", "ahead"),
    [
        ({}, 1),
        ({"dwell": {"P1": 7}}, 50),
        ({"disturbances": {"speed": [0.7, 1.3], "random_obstacles": {"every": 60, "lasts": [5, 20]}}}, 4),
        ({"disturbances": {"missed_events": 0.3}}, 4),
        ({"disturbances": {"wrong_turns": 0.15}}, 4),
        ({"disturbances": {"closures": [{"road": "south", "at": 50, "lasts": 300}]}}, 4),
        ({"disturbances": {"random_obstacles": {"every": 200, "lasts": 60}}, "obstacle_limit": 10}, 4),
        ({"disturbances": {"lost": [200]}}, 4),
    ],
    ids=["one-ahead", "dwell", "noise", "missed", "wrong-turns", "closure", "blocked", "lost"],
)
def test_a_run_has_the_same_events_as_on_the_direct_link(broker, name, tmp_path, keys, ahead):
    scenario = rigs.scenario_in(tmp_path, CITY, **keys)
    plan = scenario.plan()
    direct, direct_log = whole_log(world_of(scenario, [plan.start], 0), scenario, plan, laps=2, ahead=ahead)
    with linked(broker, scenario, name, plan) as master:
        assert not master.real_time
        bridged, bridged_log = whole_log(master, scenario, plan, laps=2, ahead=ahead)
    assert bridged.as_json() == direct.as_json()
    assert len(direct.visited) > 3 and ("obstacle_limit" not in keys or direct.replans)
    for kind in (Event, Obstruction):
        assert [e for e in bridged_log if isinstance(e, kind)] == [e for e in direct_log if isinstance(e, kind)]
    moving = [[pose for pose in log if isinstance(pose, Pose) and pose.rate] for log in (bridged_log, direct_log)]
    assert moving[0] == moving[1]


def test_every_message_passes_the_official_schemas(broker, name, tmp_path, shared):
    trouble = {"random_obstacles": {"every": 30, "lasts": 5}, "lost": [150]}
    scenario = rigs.scenario_in(tmp_path, CITY, dwell={"P1": 3}, disturbances=trouble)
    with Listener(broker, name) as listener:
        with linked(broker, scenario, name, speed=400) as master:
            run = run_on(master, scenario, laps=None)
            run.inject(Event(0.0, EventKind.PAUSE))
            run.inject(Event(0.0, EventKind.RESUME))
            go(run)
            run.inject(Event(run.now, EventKind.LOCATED, state=int(scenario.starts[0])))
            go(run, rigs.arrivals(1))
        with linked(broker, scenario, name) as master:
            go(run_on(master, scenario), rigs.arrivals(1))
        rigs.wait_for(lambda: [each["connectionState"] for each in listener.on("connection")].count("OFFLINE") == 2)
    topics = ("order", "instantActions", "state", "visualization", "factsheet", "connection")
    assert {topic for topic, _ in listener.heard} == set(topics)
    for topic in topics:
        schema = json.loads((shared / "vda5050" / f"{topic}.schema").read_text())
        validator = jsonschema.validators.validator_for(schema)(schema)
        for message in listener.on(topic):
            validator.validate(message)
    asked = {each["actionType"] for message in listener.on("instantActions") for each in message["actions"]}
    assert asked >= {"startPause", "stopPause", "cancelOrder", "initPosition", "advanceClock", "factsheetRequest"}


def test_primitives_and_sensor_events_travel_in_standard_fields(broker, name, tmp_path):
    scenario = rigs.scenario_in(tmp_path, CITY, disturbances={"random_obstacles": {"every": 60, "lasts": 5}})
    with Listener(broker, name) as listener, linked(broker, scenario, name) as master:
        result = finish(run_on(master, scenario, laps=1))
        listener.state(lambda state: state["orderId"] and not state["nodeStates"])
    edges = [edge for order in listener.on("order") for edge in order["edges"]]
    turns = {"turnLeft": "left", "turnRight": "right", "goStraight": "straight"}
    assert {(turns.get(edge["actions"][0]["actionType"]), edge.get("direction")) for edge in edges} >= {
        ("left", "left")
    }
    assert {action["actionType"] for edge in edges for action in edge["actions"]} >= {"followRoad", "park", "unpark"}
    states = listener.on("state")
    results = {each.get("resultDescription", " ").split(" ")[0] for state in states for each in state["actionStates"]}
    assert results >= {"enter_intersection", "enter_road", "pass_lot", "parked"}
    assert result.events["obstacle"] and any(state["safetyState"]["fieldViolation"] for state in states)


def test_nothing_piles_up_over_a_long_run(broker, name, square):
    with Listener(broker, name) as listener, linked(broker, square, name) as master:
        assert finish(run_on(master, square, laps=24)).visited == rigs.square_visits(24)
    sizes = [len(json.dumps(state)) for state in listener.on("state")]
    assert max(sizes[len(sizes) // 2 :]) < 1.1 * max(sizes[: len(sizes) // 4])


def test_whole_laps_can_be_released(broker, name, square):
    with Listener(broker, name) as listener, linked(broker, square, name) as master:
        go(run_on(master, square, laps=None, ahead_laps=60), rigs.arrivals(1))
        listener.state(lambda state: len(state["nodeStates"]) == 240)
    assert all(node["released"] for order in listener.on("order") for node in order["nodes"])


def test_a_paused_car_stands_part_way_and_then_drives_on(broker, name, square):
    with linked(broker, square, name) as master:
        run = run_on(master, square, laps=2)
        while run.now < 6.0:
            run.advance(6.0)
        run.inject(Event(6.0, EventKind.PAUSE))
        while run.now < 106.0:
            assert not of_kind(run.advance(106.0), EventKind.ARRIVED)
        run.inject(Event(106.0, EventKind.RESUME))
        result = finish(run)
    assert (result.visited, result.measured_cost) == (rigs.square_visits(2), 116.0)


def test_a_lost_car_goes_on_from_where_the_user_puts_it(broker, name, tmp_path):
    scenario = rigs.scenario_in(tmp_path, disturbances={"lost": [6]})
    with linked(broker, scenario, name) as master:
        run = run_on(master, scenario, laps=2)
        go(run)
        assert "lost track" in run.lost[0]
        run.inject(Event(run.now, EventKind.LOCATED, state=int(scenario.system.states_of("x")[0])))
        result = finish(run)
    assert (result.verdict, result.visited[:5]) == ("ok", list("saxcd"))


def test_a_car_to_which_nothing_can_happen_ends_the_run(broker, name, tmp_path):
    scenario = rigs.scenario_in(tmp_path, disturbances={"obstacles": [{"road": "a->b"}]})
    with linked(broker, scenario, name) as master:
        result = finish(run_on(master, scenario))
    assert result.verdict == "stopped" and "stays for good" in result.reason


def test_a_car_with_a_speed_of_its_own_is_timed_on_its_own_clock(broker, name, square):
    with linked(broker, square, name, speed=200) as master:
        assert master.real_time
        result = finish(run_on(master, square, laps=3, ahead_laps=4))
    assert result.visited == rigs.square_visits(3)
    assert result.measured_cost == pytest.approx(16.0)


class OnTheWallClock:
    """A car that keeps time by itself, as a robot does."""

    real_time = True

    def __init__(self, world):
        self._world, self.send, self.closed = world, world.send, False

    @property
    def now(self):
        return self._world.now

    def advance(self, until):
        time.sleep(until - self.now)
        return self._world.advance(until)

    def close(self):
        self.closed = True


def test_a_robot_on_the_wall_clock_is_never_stepped_and_is_stopped_at_the_end(broker, name, tmp_path):
    quick = [edge | {"weight": 0.05} for edge in rigs.SQUARE["map"]["edges"]]
    scenario = rigs.scenario_in(tmp_path, map=rigs.SQUARE["map"] | {"edges": quick})
    robot = OnTheWallClock(world_of(scenario, scenario.starts, 0))
    server = Server(robot, [Served(name, scenario.system)], broker, speed=0.0)
    with Listener(broker, name) as listener, server.in_background(PATIENCE):
        with open_master(broker, [Remote(name, scenario.system)], timeout=PATIENCE) as master:
            assert master.real_time
            result = finish(run_on(master, scenario, laps=2, ahead=20))
        assert not robot.closed
    assert robot.closed and "advanceClock" not in json.dumps(listener.heard)
    assert (result.visited, result.measured_cost) == (rigs.square_visits(2), pytest.approx(0.2))


def test_moves_given_twice_are_made_once(broker, name, square):
    with linked(broker, square, name) as master:
        next_events(master, EventKind.READY)
        master.send(rigs.drive_order(square.system, "sab"))
        master.send(rigs.drive_order(square.system, "sabc"))
        log = []
        while master.now < math.inf:
            log += master.advance(math.inf)
    assert [square.system.name_of(event.state) for event in of_kind(log, EventKind.ARRIVED)] == list("abc")


def test_delay_is_on_the_vehicles_clock(broker, name, square):
    with linked(broker, square, name, faults=LinkFaults(delay=(0.5, 0.5))) as master:
        result = finish(run_on(master, square, laps=2, ahead=1))
    assert result.visited == rigs.square_visits(2)
    assert result.measured_cost == pytest.approx(4 * (4.0 + 2 * 0.5))


def test_delay_and_loss_depend_on_the_seed_alone(broker, square):
    def lossy(seed):
        with linked(broker, square, rigs.fresh_id(), faults=LinkFaults((0.1, 2.0), 0.4, seed)) as master:
            return finish(run_on(master, square, laps=3, ahead=2))

    first, again, other = lossy(1), lossy(1), lossy(2)
    assert first.visited == other.visited == rigs.square_visits(3)
    assert first.as_json() == again.as_json()
    assert 16.0 < first.measured_cost != other.measured_cost


@pytest.mark.parametrize("seed", range(2))
def test_replanning_over_a_bad_link_tells_the_truth(broker, name, tmp_path, seed):
    closures = [{"road": "b->c", "at": [at, at + 8], "lasts": [3, 20]} for at in range(5, 120, 30)]
    scenario = rigs.scenario_in(tmp_path, disturbances={"closures": closures, "wrong_turns": 0.3})
    faults = LinkFaults((0.0, 1.5), 0.3, seed)
    with Listener(broker, name) as listener, linked(broker, scenario, name, faults=faults) as master:
        result = finish(run_on(master, scenario, seed=seed, laps=6))
        rigs.wait_for(lambda: len(rigs.nodes_reached(listener.on("state"))) >= len(result.visited))
    assert (result.verdict, result.replans > 1) == ("ok", True)
    assert result.visited == rigs.nodes_reached(listener.on("state"))[: len(result.visited)]


def test_two_cars_are_two_vehicles_on_one_clock(broker, square):
    system, names = square.system, [rigs.fresh_id(), rigs.fresh_id()]
    starts = [int(system.states_of(place)[0]) for place in "sc"]

    def story(vehicle):
        log = [*vehicle.advance(1.5)]
        while vehicle.now < 1.5:
            log += vehicle.advance(1.5)
        vehicle.send(rigs.drive_order(system, "sabxc"))
        while vehicle.now < 2.5:
            log += vehicle.advance(2.5)
        vehicle.send(rigs.drive_order(system, "cdabc", robot=1))
        while vehicle.now < 9.0:
            log += vehicle.advance(9.0)
        vehicle.send(Order(9.0, OrderKind.CANCEL, robot=1))
        while vehicle.now < math.inf:
            log += vehicle.advance(math.inf)
        return [entry for entry in log if isinstance(entry, Event)]

    with closing(World([system] * 2, starts)) as world, Listener(broker, names[1]) as second:
        server = Server(world, [Served(name, system) for name in names], broker, speed=0.0)
        with server.in_background(PATIENCE), open_master(broker, [Remote(name, system) for name in names]) as master:
            assert not master.real_time
            assert story(master) == story(World([system] * 2, starts))
        assert rigs.nodes_reached(second.on("state")) == list("cda")


def test_a_team_on_separate_clocks_runs_by_the_wall_clock(broker, square):
    system, names = square.system, [rigs.fresh_id(), rigs.fresh_id()]
    with (
        served_car(broker, square, names[0], speed=100),
        served_car(broker, square, names[1], start="c", speed=100),
        open_master(broker, [Remote(name, system) for name in names], timeout=PATIENCE) as master,
    ):
        next_events(master, EventKind.READY)
        master.send(rigs.drive_order(system, "cd", robot=1))
        (arrival,) = of_kind(next_events(master, EventKind.ARRIVED), EventKind.ARRIVED)
    assert (arrival.robot, system.name_of(arrival.state), master.real_time) == (1, "d", True)


def test_a_vehicle_with_another_map_is_refused(broker, name, square):
    other = load_scenario("data-gathering").system
    with served_car(broker, square, name), pytest.raises(InputError, match="different map"):
        open_master(broker, [Remote(name, other)], timeout=PATIENCE).__enter__()


def test_a_vehicle_that_is_not_there_cannot_be_reached(broker, name, square):
    with pytest.raises(LinkError, match=f"{name} has been silent.*{name.topic('state')}"):
        open_master(broker, [Remote(name, square.system)], timeout=0.8).__enter__()
