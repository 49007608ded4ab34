"""Roundsman against programs that others wrote."""

import json
import os
from contextlib import contextmanager

import pytest

from hardware.mqtt.address import PASSWORD_VARIABLE
from hardware.mqtt.master import Remote, open_master
from hardware.mqtt.protocol.ids import MapIds
from planner.execution.messages import Event, EventKind, Pose
from scenarios.loading import load_scenario
from scenarios.running import run
from tests import mqtt_rigs as rigs
from tests.commands import roundsman_json
from tests.mqtt_rigs import PATIENCE, Listener, finish, go, square_visits

pytestmark = pytest.mark.interop


@contextmanager
def virtual_vehicle(peer, name, x, y, speed):
    with peer("vehicle.js", name.serial, x, y, speed) as vehicle:
        assert vehicle.stdout.readline() == "started\n"
        yield vehicle


@contextmanager
def square_run(mosquitto, peer, folder, at=(-4, 0), **options):
    scenario, name = rigs.scenario_in(folder), rigs.fresh_id()
    with (
        Listener(mosquitto.address, name) as listener,
        virtual_vehicle(peer, name, *at, 8),
        open_master(mosquitto.address, [Remote(name, scenario.system)], timeout=PATIENCE) as master,
    ):
        yield rigs.run_on(master, scenario, **options), listener


def between_a_and_b(log):
    return any(isinstance(pose, Pose) and abs(pose.y) < 0.01 and 0.6 < pose.x < 3.9 for pose in log)


def test_a_run_through_mosquitto_with_a_password_and_tls(mosquitto):
    result = roundsman_json("run", "data-gathering", "--headless", *mosquitto.options, env=mosquitto.env)
    direct = run("data-gathering")
    assert (result["visited"], result["measured_cost"]) == (direct.visited, direct.measured_cost)


def test_a_wrong_password_or_an_unknown_certificate_is_exit_3(mosquitto):
    command = ("run", "data-gathering", "--headless")
    refused = roundsman_json(*command, *mosquitto.options, env={PASSWORD_VARIABLE: "guess"}, status=3)
    assert "refused the login" in refused["error"]
    untrusted = roundsman_json(*command, *mosquitto.options[:2], env=mosquitto.env, status=3)
    assert "certificate is not trusted" in untrusted["error"]
    plain = roundsman_json(*command, "--broker", f"mqtt://127.0.0.1:{mosquitto.address.port}", status=3)
    assert "mqtts://" in plain["error"]


def test_our_executor_drives_the_virtual_vehicle_for_three_laps(mosquitto, peer):
    scenario, name = load_scenario("data-gathering"), rigs.fresh_id()
    plan = scenario.plan()
    with (
        Listener(mosquitto.address, name) as listener,
        virtual_vehicle(peer, name, *scenario.system.positions[plan.start], 20),
    ):
        options = (*mosquitto.options, "--vehicle", f"vda5050:{name}")
        result = roundsman_json("run", "data-gathering", "--headless", "--laps", 3, *options, env=mosquitto.env)
    assert (result["verdict"], result["visited"]) == ("ok", plan.prefix + 3 * plan.cycle + plan.cycle[:1])
    ids, reached = MapIds(scenario.system), rigs.nodes_reached(listener.on("state"))[1:]  # after its made-up "0"
    assert [scenario.system.name_of(ids.state_of(node)) for node in reached] == result["visited"]
    errors = {error["errorDescription"] for state in listener.on("state") for error in state["errors"]}
    # If its `connection` message is slow to come, it is first hailed in a version that it refuses.
    assert [error for error in errors if "instantActions version: 2.1.0" not in error] == []


def test_the_virtual_vehicle_is_paused_cancelled_part_way_and_sent_another_way(mosquitto, peer, tmp_path):
    with square_run(mosquitto, peer, tmp_path, laps=2) as (live, listener):
        go(live, between_a_and_b)
        live.inject(Event(live.now, EventKind.PAUSE))
        go(live, lambda _: listener.on("state")[-1]["paused"])
        live.inject(Event(live.now, EventKind.ROAD_CLOSED, detail="b->c"))
        live.inject(Event(live.now, EventKind.RESUME))
        result = finish(live)
    assert result.verdict == "ok" and result.replans and "x" in result.visited
    assert rigs.nodes_reached(listener.on("state"))[1:][: len(result.visited)] == result.visited
    assert "here.now" in {order["nodes"][0]["nodeId"] for order in listener.on("order")}


def test_the_virtual_vehicle_is_told_where_it_stands(mosquitto, peer, tmp_path):
    with square_run(mosquitto, peer, tmp_path, at=(30, 30), laps=1) as (live, _):
        go(live)
        assert "no place on the map" in live.lost[0]
        live.inject(Event(live.now, EventKind.LOCATED, state=int(live.briefing.systems[0].states_of("s")[0])))
        assert finish(live).visited == square_visits(1)


def test_mosquitto_is_killed_and_restarted_under_the_virtual_vehicle(mosquitto, peer, tmp_path):
    with square_run(mosquitto, peer, tmp_path, laps=2) as (live, _):
        go(live, rigs.arrivals(2))
        mosquitto.kill()
        mosquitto.start()
        result = finish(live)
    assert (result.verdict, result.visited) == ("ok", square_visits(2))


def test_the_librarys_master_drives_our_simulated_car(mosquitto, peer):
    scenario, name = load_scenario("data-gathering"), rigs.fresh_id()
    route, system = scenario.plan().route, scenario.system
    ids = MapIds(system)
    lap = [ids.node(int(system.sources[edge])) for edge in (*route.cycle, route.cycle[0])]
    start = lap.index("P1")  # a place that is one state, so that the car is sure to start on the lap
    lap = lap[start:-1] + lap[: start + 1]
    serve = ("vehicle", "data-gathering", "--start", "P1", "--id", name, "--speed", 300, "--vda-version", "2.0.0")
    with (
        Listener(mosquitto.address, name) as listener,
        rigs.process(*serve, *mosquitto.options, env=os.environ | mosquitto.env),
    ):
        listener.state()
        with peer("master.js", name.serial, *[json.dumps(lap)] * 3) as master:
            told = json.loads(master.communicate(timeout=PATIENCE)[0])
    assert told == {"paused": [True, False], "passed": lap + 2 * lap[1:]}
