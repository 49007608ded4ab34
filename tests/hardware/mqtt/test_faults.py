"""Whatever breaks, the run goes on with no move skipped or made twice, or it stops and says why."""

import json
import signal
from contextlib import ExitStack
from itertools import count
from random import Random

import pytest

from hardware.mqtt.broker import embedded_broker
from hardware.mqtt.connection import MESSAGE_BYTES
from hardware.mqtt.master import Remote, open_master
from hardware.mqtt.server import Body, Served, Server
from planner.execution.messages import Event, EventKind
from scenarios.disturbing import world_of
from tests import mqtt_rigs as rigs
from tests.mqtt_rigs import PATIENCE, Listener, Relay, arrivals, finish, go, run_on, served_car, square_visits

SHORT = 1.5  # seconds of silence allowed where a test is about silence
BOTH_CLOCKS = pytest.mark.parametrize("speed", [None, 100], ids=["stepped", "free-running"])


def master_of(broker, scenario, name, timeout=PATIENCE):
    return open_master(broker, [Remote(name, scenario.system)], timeout=timeout)


def vehicle_process(broker, scenario, name, *options):
    return rigs.process("vehicle", scenario.source, "--broker", broker, "--id", name, *options)


def watch_arrivals(world):
    """The places that the car itself reaches, from now on."""
    reached, advance = [], world.advance

    def watched(until):
        reports = advance(until)
        reached.extend(world.cars[0].ways.system.name_of(e.state) for e in rigs.of_kind(reports, EventKind.ARRIVED))
        return reports

    world.advance = watched
    return reached


@BOTH_CLOCKS
def test_the_broker_is_killed_and_restarted(square, name, speed):
    with embedded_broker() as broker, served_car(broker.address, square, name, speed=speed) as world:
        reached = watch_arrivals(world)
        with master_of(broker.address, square, name) as master:
            run = run_on(master, square, ahead=2)
            go(run, arrivals(3))
            broker.stop()
            run.advance(run.now + 10)
            broker.start()
            result = finish(run)
    assert result.verdict == "ok"
    assert result.visited == ["s", *reached] == square_visits(3)


def test_the_broker_stays_away(square, name):
    with (
        embedded_broker() as broker,
        served_car(broker.address, square, name),
        master_of(broker.address, square, name, SHORT) as master,
    ):
        run = run_on(master, square)
        go(run, arrivals(2))
        broker.stop()
        result = finish(run)
    assert result.verdict == "stopped" and f"the broker at {broker.address} has been out of reach" in result.reason


def test_the_vehicle_is_killed_and_restarted(broker, square, name):
    with ExitStack() as stack:
        listener = stack.enter_context(Listener(broker, name))
        first = stack.enter_context(vehicle_process(broker, square, name))
        run = run_on(stack.enter_context(master_of(broker, square, name)), square)
        go(run, arrivals(3))
        first.kill()
        rigs.wait_for(lambda: listener.on("connection")[-1]["connectionState"] == "CONNECTIONBROKEN")
        listener.heard.clear()
        stack.enter_context(vehicle_process(broker, square, name))
        result = finish(run)
        listener.state(lambda state: state["lastNodeId"] == "a" and not state["nodeStates"])
    assert (result.verdict, result.visited) == ("ok", square_visits(3))
    assert rigs.nodes_reached(listener.on("state")) == ["s", *square_visits(3)[3:]]  # put back at c, it goes on


@pytest.mark.parametrize("update", [0, 3])
@BOTH_CLOCKS
def test_the_vehicle_restarts_between_an_order_and_its_echo(broker, square, name, speed, update):
    cut = []

    def meddle(topic, payload):
        if topic == "order" and json.loads(payload)["orderUpdateId"] == update and not cut:
            cut.append(True)
        return [] if topic == "state" and cut == [True] else [payload]

    with Relay(broker, name, meddle) as relay, ExitStack() as first:
        first.enter_context(served_car(broker, square, name, speed=speed))
        with master_of(broker, square, relay.far) as master:
            run = run_on(master, square, ahead=1)
            go(run, lambda _: cut)
            first.close()
            with Listener(broker, name) as listener, served_car(broker, square, name, speed=speed) as world:
                reached = watch_arrivals(world)
                listener.state()
                cut.append(False)
                result = finish(run)
    assert (result.verdict, result.visited) == ("ok", square_visits(3))
    assert reached == square_visits(3)[update + 1 :]


@pytest.mark.parametrize(("place", "lost"), [("b", False), ("c", False), ("s", True)])
def test_a_real_robot_that_restarts_is_believed_only_where_it_could_be(broker, square, name, place, lost):
    def robot(start):
        world = world_of(square, square.system.states_of(start), 0)
        return Server(world, [Served(name, square.system, Body("real"))], broker, speed=0.0).in_background(PATIENCE)

    with ExitStack() as first:
        first.enter_context(robot("s"))
        with master_of(broker, square, name) as master:
            run = run_on(master, square)
            go(run, arrivals(2))
            first.close()
            with robot(place):
                if lost:
                    go(run)
                    assert "restarted; it was last at b" in run.lost[0]
                    run.inject(Event(run.now, EventKind.LOCATED, state=int(square.system.states_of("b")[0])))
                result = finish(run)
    assert (result.verdict, result.visited[:9]) == ("ok", square_visits(2)[:9])


def test_a_car_whose_executor_is_killed_stops_at_the_end_of_what_was_released(broker, square, name):
    command = ("run", square.source, "--headless", "--forever", "--ahead", 6, "--broker", broker)
    with Listener(broker, name) as listener, served_car(broker, square, name, speed=60):
        with rigs.process(*command, "--vehicle", f"vda5050:{name}") as executor:
            listener.state(lambda state: state["lastNodeSequenceId"] >= 4 and state["driving"])
            executor.send_signal(signal.SIGKILL)
            executor.wait()

        def at_the_end(state):
            return state["lastNodeSequenceId"] == listener.on("order")[-1]["nodes"][-1]["sequenceId"]

        halted = listener.state(at_the_end)
        assert (halted["driving"], halted["nodeStates"], halted["errors"]) == (False, [], [])
        with master_of(broker, square, name) as master:
            assert finish(run_on(master, square, laps=1)).verdict == "ok"  # and the next one can take over


def test_a_run_that_ends_stops_the_car_at_once_and_the_next_takes_over(broker, square, name):
    with Listener(broker, name) as listener, served_car(broker, square, name) as world:
        with master_of(broker, square, name) as master:
            run = run_on(master, square)
            go(run, lambda _: run.now >= 6.0)
        assert not listener.state(lambda state: state["paused"])["driving"]
        assert 0.0 < world.cars[0].along < 1.0 and not world.cars[0].moving
        with master_of(broker, square, name) as master:
            result = finish(run_on(master, square, laps=1))
    assert (result.verdict, result.visited[0]) == ("ok", "b")


def lose(share):
    chance = Random(1)
    return lambda topic, payload: [] if topic != "factsheet" and chance.random() < share else [payload]


def double(_topic, payload):
    return [payload, payload]


def repeat_late():
    """Old messages keep coming again, among the new."""
    chance, past = Random(1), {}

    def meddle(topic, payload):
        past.setdefault(topic, []).append(payload)
        return [chance.choice(past[topic][-20:]), payload, chance.choice(past[topic])]

    return meddle


def overtake():
    """Now and then a message is held back until the next on its topic has gone."""
    numbers, held = count(), {}

    def meddle(topic, payload):
        if next(numbers) % 12 == 11 and topic not in held:
            held[topic] = payload
            return []
        return [payload, *filter(None, [held.pop(topic, None)])]

    return meddle


def garble():
    def meddle(_topic, payload):
        junk = [payload[:-9], b"\xff\xfe", b"[]", b"[" * 5000, payload.replace(b'"headerId":', b'"headerId":"1",  "":')]
        return [junk[len(payload) % len(junk)], payload]

    return meddle


def inflate():
    numbers = count()
    return lambda _topic, payload: [payload + b" " * MESSAGE_BYTES] * (next(numbers) % 15 == 9) + [payload]


@pytest.mark.parametrize(
    "meddling",
    [lambda: lose(0.05), lambda: double, repeat_late, overtake, garble, inflate],
    ids=["lost", "doubled", "repeated-late", "overtaken", "malformed", "oversized"],
)
@BOTH_CLOCKS
def test_messages_go_wrong(broker, square, name, speed, meddling):
    with Relay(broker, name, meddling()) as relay, served_car(broker, square, name, speed=speed) as world:
        reached = watch_arrivals(world)
        with master_of(broker, square, relay.far) as master:
            result = finish(run_on(master, square, laps=2, ahead=2))
    assert (result.verdict, result.replans) == ("ok", 0)
    assert result.visited == ["s", *reached] == square_visits(2)
    assert speed or result.measured_cost == 16.0  # a stepped clock waits for the network


@BOTH_CLOCKS
def test_the_vehicle_goes_silent(broker, square, name, speed):
    with (
        Relay(broker, name, lambda _, payload: [payload]) as relay,
        Listener(broker, name) as listener,
        served_car(broker, square, name, speed=speed),
    ):
        with master_of(broker, square, relay.far, SHORT) as master:
            run = run_on(master, square, laps=None)
            go(run, arrivals(1))
            relay.meddle = lambda topic, payload: [payload] * (topic != "state")
            result = finish(run)
        listener.state(lambda state: state["paused"])  # it may still hear, so it is told to stop
    assert result.verdict == "stopped" and f"{relay.far} has been silent" in result.reason


def test_the_vehicle_breaks(broker, square, name):
    def broken(_until):
        raise OSError("the motor controller does not answer")

    with served_car(broker, square, name, speed=100) as world, master_of(broker, square, name) as master:
        run = run_on(master, square, laps=None)
        go(run, arrivals(1))
        world.advance = broken
        result = finish(run)
    assert (result.verdict, result.reason) == ("stopped", "the motor controller does not answer")


def test_the_vehicle_is_not_at_the_start(broker, square, name):
    with served_car(broker, square, name, start="x"), master_of(broker, square, name) as master:
        result = finish(run_on(master, square, laps=2))
    assert (result.verdict, result.replans, result.visited[:5]) == ("ok", 1, list("xcdab"))
