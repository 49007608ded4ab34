"""Every mix of link and vehicle, from the API and from the command line."""

import json
import os
import signal
import socket
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from hardware.mqtt.address import BrokerAddress, VehicleId
from hardware.mqtt.broker import embedded_broker
from planner.errors import InputError
from planner.execution.messages import EventKind, Obstruction
from scenarios.links import LinkOptions, open_vehicle
from scenarios.links.bridging import vehicle_ids
from scenarios.links.serving import ServeOptions, open_server
from scenarios.loading import load_scenario
from scenarios.running import run
from tests import mqtt_rigs as rigs
from tests.commands import roundsman, roundsman_json


def children_of(pid):
    return [
        int(child) for task in Path(f"/proc/{pid}/task").iterdir() for child in (task / "children").read_text().split()
    ]


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


@pytest.fixture
def team(tmp_path):
    alone = rigs.scenario_in(tmp_path)
    second = replace(alone.robots[0], name="Küche/#", starts=alone.system.states_of("c"))
    return replace(alone, robots=(replace(alone.robots[0], name="r1"), second))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vehicle": "simm"}, "did you mean sim"),
        ({"vehicle": "vda5050:a/b"}, "needs --broker"),
        ({"link": "direct", "broker": "mqtt://127.0.0.1"}, "needs --link mqtt"),
        ({"timeout": 0}, "--link-timeout"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        LinkOptions(**options)


def test_the_emulated_khepera_visits_the_same_places_over_mqtt():
    scenario = load_scenario("data-gathering", formula="GF P1", optimize="P1")
    direct, bridged = run(scenario, laps=1), run(scenario, laps=1, link="mqtt", vehicle="khepera-emulator")
    assert (bridged.verdict, bridged.visited, bridged.events) == ("ok", direct.visited, direct.events)


def test_the_scenarios_link_faults_apply(tmp_path):
    scenario = rigs.scenario_in(tmp_path, disturbances={"link": {"delay": "250 ms"}})
    assert run(scenario, link="mqtt", ahead=1).measured_cost == run(scenario, ahead=1).measured_cost == 18.0


def test_an_obstacle_can_be_dropped_and_all_is_cleaned_up(tmp_path):
    scenario, before = rigs.scenario_in(tmp_path), set(children_of(os.getpid()))
    with open_vehicle(scenario, scenario.plan(), LinkOptions("mqtt")) as vehicle:
        live = rigs.run_on(vehicle, scenario, laps=2)
        live.drop_obstacle(int(scenario.system.edges_between("s", "a")[0]), 0.2)
        log = rigs.go(live)
        assert set(children_of(os.getpid())) - before
    assert [entry.present for entry in log if isinstance(entry, Obstruction)] == [True, False]
    assert live.result().events["obstacle"] == 1
    assert set(children_of(os.getpid())) <= before


def test_a_team_is_opened_as_one_vehicle(team):
    routes = [SimpleNamespace(start=lambda _, member=member: int(member.starts[0])) for member in team.robots]
    plan = SimpleNamespace(planned=lambda: SimpleNamespace(routes=routes))
    with open_vehicle(team, plan, LinkOptions("mqtt")) as vehicle:
        ready = rigs.next_events(vehicle, EventKind.READY)
    assert [(event.robot, team.system.name_of(event.state)) for event in ready] == [(0, "s"), (1, "c")]


def test_a_teams_names_are_safe_in_topics_and_one_member_can_be_served(team):
    assert [name.serial for name in vehicle_ids(team)] == ["r1", "K:C3:BCche:2F:23"]
    with open_server(team, ServeOptions(robot="Küche/#")) as serving:
        assert (serving.ids, serving.places) == (vehicle_ids(team)[1:], ["c"])
    with pytest.raises(InputError, match="a different id for each"):
        vehicle_ids(team, "a/b,a/b")


def test_a_served_car_drives_as_on_the_direct_link_with_no_spot_or_pygame():
    direct = run("data-gathering", laps=2)
    with rigs.process("vehicle", "data-gathering", "--json") as served:
        broker = json.loads(served.stdout.readline())["broker"]
        bridged = run("data-gathering", laps=2, vehicle="vda5050", broker=broker)
        libraries, (child,) = Path(f"/proc/{served.pid}/maps").read_text(), children_of(served.pid)
        served.send_signal(signal.SIGINT)
        assert (served.wait(), served.stderr.read()) == (0, "")
    assert (bridged.visited, bridged.replans) == (direct.visited, 0)
    assert bridged.measured_cost == pytest.approx(direct.measured_cost)
    assert "numpy" in libraries and "libspot" not in libraries and "pygame" not in libraries
    assert is_gone(child)


def test_a_served_khepera_loads_no_spot_or_pygame_and_signs_off_on_sigterm():
    with (
        embedded_broker() as broker,
        rigs.Listener(broker.address, VehicleId("roundsman", "car")) as listener,
        rigs.process(
            "vehicle", "data-gathering", "--vehicle", "khepera-emulator", "--broker", broker.address
        ) as served,
    ):
        assert "--vehicle vda5050:roundsman/car" in served.stdout.readline() + served.stdout.readline()
        assert listener.state()["batteryState"]["batteryCharge"] == 82  # the emulator's, read over the serial link
        libraries = Path(f"/proc/{served.pid}/maps").read_text()
        served.terminate()
        assert served.wait() == 0
        rigs.wait_for(lambda: listener.on("connection")[-1]["connectionState"] == "OFFLINE")
    assert "libspot" not in libraries and "pygame" not in libraries


def test_the_broker_does_not_outlive_a_killed_run(tmp_path):
    with rigs.process("run", rigs.scenario_in(tmp_path).source, "--headless", "--forever", "--link", "mqtt") as parent:
        brokers = rigs.wait_for(lambda: [pid for pid in children_of(parent.pid) if b"iotcore" in _command(pid)])
        rigs.wait_for(lambda: "iotcore" in Path(f"/proc/{brokers[0]}/maps").read_text())
        parent.kill()
    assert rigs.wait_for(lambda: is_gone(brokers[0]))


def _command(pid):
    try:
        return Path(f"/proc/{pid}/cmdline").read_bytes()
    except OSError:
        return b""


def test_a_broker_that_cannot_be_reached_is_exit_3():
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        address = BrokerAddress(*dead.getsockname())
        answer = roundsman_json("vehicle", "data-gathering", "--broker", address, status=3)
    assert f"cannot reach the broker at {address}" in answer["error"]


def test_the_layout_lists_the_ids_that_orders_use():
    layout = json.loads(roundsman("vehicle", "data-gathering", "--layout").stdout)
    nodes = {node["nodeId"]: node for node in layout["nodes"]}
    assert len(nodes) == 26 and set(nodes["P1"]) == {"nodeId", "place", "x", "y"}
    assert {edge[end] for edge in layout["edges"] for end in ("startNodeId", "endNodeId")} == set(nodes)
