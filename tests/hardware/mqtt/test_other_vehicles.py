"""Our master with a vehicle that knows only the standard."""

from contextlib import contextmanager

import pytest

from hardware.mqtt.master import LinkFaults, Remote, itinerary, open_master
from planner.execution.messages import Event, EventKind, Pose
from tests import mqtt_rigs as rigs
from tests.mqtt_rigs import PATIENCE, Listener, arrivals, finish, go, of_kind, run_on, square_visits
from tests.other_vehicle import OtherVehicle, factsheet

START = (-4, 0)


@contextmanager
def driving(broker, scenario, name, at=START, faults=LinkFaults(), laps=2, ahead=4, **making):  # noqa: B008
    with (
        OtherVehicle(broker, name, *at, **making) as vehicle,
        open_master(broker, [Remote(name, scenario.system)], timeout=PATIENCE, faults=faults) as master,
    ):
        yield vehicle, run_on(master, scenario, laps=laps, ahead=ahead)


def between_a_and_b(x, y):
    return y == 0 and 1.9 < x < 2.4


def halt_between_a_and_b(vehicle, run):
    vehicle.halts = between_a_and_b
    go(run, lambda _: between_a_and_b(vehicle.x, vehicle.y))


def carry_on(vehicle):
    vehicle.halts = lambda x, y: False


@pytest.mark.parametrize("version", ["2.1.0", "2.0.0"])
def test_it_is_driven_in_its_own_version_and_seen_to_move(broker, square, name, version):
    with driving(broker, square, name, version=version) as (vehicle, run):
        log = go(run)
    assert run.result().visited == ["s", *vehicle.reached] == square_visits(2)
    assert {(pose.x, pose.y) for pose in log if isinstance(pose, Pose)} >= {(0, 0), (4, 0), (4, 4), (0, 4)}


def test_it_is_sent_only_what_it_says_it_has(broker, square, name):
    sheet = factsheet(("order.nodes.nodePosition", "order.edges.trajectory"), ("stateRequest",), **{"order.nodes": 3})
    with Listener(broker, name) as listener, driving(broker, square, name, sheet=sheet, ahead=6) as (_, run):
        go(run, arrivals(1))
        run.inject(Event(run.now, EventKind.PAUSE))
        run.inject(Event(run.now, EventKind.ROAD_CLOSED, detail="b->c"))
        run.inject(Event(run.now, EventKind.RESUME))
        result = finish(run)
    assert result.verdict == "ok"
    edges = [edge for order in listener.on("order") for edge in order["edges"]]
    required = {"edgeId", "sequenceId", "released", "startNodeId", "endNodeId", "actions"}
    assert {key for edge in edges for key in edge} == required | {"trajectory"}
    assert edges[0]["trajectory"]["controlPoints"] == [{"x": -4, "y": 0}, {"x": 0, "y": 0}]
    assert max(len(order["nodes"]) for order in listener.on("order")) == 3
    asked = {each["actionType"] for message in listener.on("instantActions") for each in message["actions"]}
    assert asked == {"factsheetRequest", "stateRequest"}


def test_a_cancel_that_stops_it_part_way_ends_the_move_and_replans(broker, square, name):
    with Listener(broker, name) as listener, driving(broker, square, name) as (vehicle, run):
        halt_between_a_and_b(vehicle, run)
        run.inject(Event(run.now, EventKind.ROAD_CLOSED, detail="b->c"))
        go(run, lambda _: any(order["nodes"][0]["nodeId"] == "here.now" for order in listener.on("order")))
        carry_on(vehicle)
        result = finish(run)
    assert result.verdict == "ok" and result.visited[:6] == list("sabxcd")
    assert result.visited == ["s", *vehicle.reached][: len(result.visited)]


def test_it_goes_back_from_an_obstacle_that_stays(broker, name, tmp_path):
    scenario = rigs.scenario_in(tmp_path, obstacle_limit=0.05)
    with driving(broker, scenario, name) as (vehicle, run):
        vehicle.blocked = lambda x, y: (
            x == 4 and 1.9 < y < 2.4 and bool(vehicle.ahead) and vehicle.ahead[0]["nodeId"] == "c"
        )
        log = go(run, lambda log: of_kind(log, EventKind.READY)[1:])
        result = finish(run)
    assert [scenario.system.road_of(event.edge) for event in of_kind(log, EventKind.OBSTACLE)] == ["b->c"]
    assert (result.verdict, result.visited[:5]) == ("ok", list("sabxc"))
    assert vehicle.reached[:5] == list("abbxc")


def test_an_order_refused_while_it_is_blocked_is_sent_again(broker, square, name):
    with driving(broker, square, name) as (vehicle, run):
        vehicle.blocked = lambda x, y: not vehicle.errors and not vehicle.order[0]
        rigs.wait_for(lambda: vehicle.violated)
        result = finish(run)
    assert (result.verdict, result.visited) == ("ok", square_visits(2))


def test_it_is_paused_and_resumed(broker, square, name):
    with driving(broker, square, name) as (vehicle, run):
        halt_between_a_and_b(vehicle, run)
        run.inject(Event(run.now, EventKind.PAUSE))
        go(run, lambda _: vehicle.paused)
        carry_on(vehicle)
        run.inject(Event(run.now, EventKind.RESUME))
        assert finish(run).visited == square_visits(2)


def test_it_waits_out_a_dwell_that_it_cannot_be_told(broker, name, tmp_path):
    scenario = rigs.scenario_in(tmp_path, dwell={"b": 0.3})
    with driving(broker, scenario, name, laps=1) as (_, run):
        times = [event.time for event in of_kind(go(run), EventKind.ARRIVED)]
    assert run.result().visited == square_visits(1)
    assert times[2] - times[1] >= 0.29


def test_long_orders_are_ended_so_that_it_can_forget_them(broker, square, name, monkeypatch):
    monkeypatch.setattr(itinerary, "ORDER_MOVES", 3)
    with Listener(broker, name) as listener, driving(broker, square, name, laps=4) as (vehicle, run):
        assert finish(run).visited == ["s", *vehicle.reached] == square_visits(4)
    assert len({order["orderId"] for order in listener.on("order")}) == 3
    assert max(node["sequenceId"] for order in listener.on("order") for node in order["nodes"]) == 12


def test_it_restarts_part_way_along_an_edge(broker, square, name):
    with driving(broker, square, name) as (vehicle, run):
        halt_between_a_and_b(vehicle, run)
        vehicle.restart()
        carry_on(vehicle)
        assert finish(run).visited == ["s", *vehicle.reached] == square_visits(2)


def test_off_the_map_it_is_lost_until_the_user_says_where_it_stands(broker, square, name):
    with driving(broker, square, name, at=(20, 20)) as (vehicle, run):
        go(run)
        assert "x = 20.00 m, y = 20.00 m" in run.lost[0] and not vehicle.order[0]
        run.inject(Event(run.now, EventKind.LOCATED, state=int(square.system.states_of("s")[0])))
        assert finish(run).visited == square_visits(2)


def test_delay_and_loss_reach_it_too(broker, square, name):
    with driving(broker, square, name, faults=LinkFaults((0.01, 0.03), 0.1, seed=1), laps=1) as (vehicle, run):
        assert finish(run).visited == ["s", *vehicle.reached] == square_visits(1)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"operatingMode": "MANUAL"}, "in MANUAL mode"),
        ({"safetyState": {"eStop": "MANUAL", "fieldViolation": False}}, "emergency stop"),
        ({"errors": [{"errorType": "x", "errorLevel": "FATAL", "errorDescription": "flat\x1b[2J"}]}, "flat [2J"),
        ({"orderId": "fleet-7"}, "another master gave the vehicle the order fleet-7"),
    ],
)
def test_a_vehicle_that_cannot_go_on_stops_the_run(broker, square, name, change, reason):
    with driving(broker, square, name, laps=None) as (vehicle, run):
        go(run, arrivals(1))
        vehicle.extra = change
        result = finish(run)
    assert result.verdict == "stopped" and reason in result.reason


def test_a_refused_order_stops_the_run(broker, square, name):
    with driving(broker, square, name) as (vehicle, run):
        vehicle.refuses = "the door is shut"
        assert finish(run).reason == "the vehicle refused the order: the door is shut"


def test_another_masters_order_is_left_alone(broker, square, name):
    with OtherVehicle(broker, name, *START) as vehicle:
        vehicle.halts = lambda x, y: True
        vehicle.order, vehicle.ahead = ("fleet-7", 0), [{"nodeId": "far", "sequenceId": 2, "released": True}]
        with open_master(broker, [Remote(name, square.system)], timeout=PATIENCE) as master:
            assert "busy on another master's orders" in finish(run_on(master, square)).reason
        assert vehicle.ahead
