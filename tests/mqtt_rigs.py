"""Real parts for the tests of the bridge: a listener, a relay that meddles, served cars, and whole runs."""

import json
import math
import secrets
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from itertools import pairwise

import yaml

from hardware.mqtt.address import VehicleId
from hardware.mqtt.connection import Connection, Inbox
from hardware.mqtt.server import Served, Server
from planner.execution.messages import Event, EventKind, Move, Order, OrderKind
from scenarios.disturbing import closures_of, world_of
from scenarios.loading import load_scenario
from scenarios.running import Run, RunOptions, briefing_of

PATIENCE = 60.0  # seconds after which a test gives up waiting; none needs that long

# A square a-b-c-d, entered from s, with a longer way from b to c through x.
SQUARE = {
    "map": {
        "nodes": {
            name: {"x": x, "y": y}
            for name, (x, y) in {"s": (-4, 0), "a": (0, 0), "b": (4, 0), "c": (4, 4), "d": (0, 4), "x": (8, 2)}.items()
        },
        "edges": [{"from": a, "to": b, "weight": 4} for a, b in ("sa", "ab", "bc", "cd", "da", "bx", "xc")],
    },
    "start": "s",
    "formula": "GF c",
    "optimize": "a",
}


def square_visits(laps):
    return list("s" + "abcd" * laps + "a")


def scenario_in(folder, base=SQUARE, **keys):
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(base | keys, allow_unicode=True), encoding="utf-8")
    return load_scenario(path)


def fresh_id():
    return VehicleId("test", secrets.token_hex(4))


def wait_for(condition, step=lambda: time.sleep(0.005)):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        step()
    return found


class Client:
    """Hands each message on some topics to `on_message`, in a thread of its own."""

    def __init__(self, broker, *topics):
        self._inbox, self._stopping = Inbox(), False
        self.connection = Connection(broker, secrets.token_hex(6), dict.fromkeys(topics, 0), self._inbox)
        self._thread = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self):
        self.connection.open(PATIENCE)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._thread.join()
        self.connection.close()

    def _listen(self):
        while not self._stopping:
            for delivery in self._inbox.take(0.002):
                self.on_message(delivery.topic.rpartition("/")[2], delivery.payload)
            self.on_turn()

    def on_turn(self):
        pass


class Listener(Client):
    """Keeps all that is said to and by a vehicle, and can put in a word of its own."""

    def __init__(self, broker, name):
        super().__init__(broker, name.topic("+"))
        self.name, self.heard = name, []

    def on_message(self, topic, payload):
        try:
            self.heard.append((topic, json.loads(payload)))
        except (TypeError, ValueError, RecursionError):
            self.heard.append(("unreadable", payload))

    def on(self, topic):
        return [message for name, message in list(self.heard) if name == topic]

    def state(self, test=lambda state: True):
        """The latest state, once it passes the test."""
        return wait_for(lambda: next((state for state in self.on("state")[-1:] if test(state)), None))


class Relay(Client):
    """Stands between a vehicle and a master that calls it `far`. `meddle` gives the payloads to pass on."""

    def __init__(self, broker, name, meddle):
        self.name, self.far, self.meddle = name, name._replace(interface="far"), meddle
        self._to = dict.fromkeys(("order", "instantActions"), name)
        self._to |= dict.fromkeys(("state", "factsheet", "connection"), self.far)
        super().__init__(broker, *((self.far if to == name else name).topic(topic) for topic, to in self._to.items()))

    def on_message(self, topic, payload):
        for each in self.meddle(topic, payload):
            self.connection.publish(self._to[topic].topic(topic), each)


@contextmanager
def served_car(broker, scenario, name, start=None, speed=None, **options):
    """A simulated car in a thread. Its clock is stepped by the master, unless it has a speed of its own."""
    start = scenario.starts[0] if start is None else scenario.system.states_of(start)[0]
    with closing(world_of(scenario, [start], 0)) as world:
        robots = [Served(name, scenario.system)]
        server = Server(world, robots, broker, speed=speed or 0.0, steppable=speed is None, **options)
        with server.in_background(PATIENCE):
            yield world


@contextmanager
def process(*arguments, env=None):
    """A `roundsman` command that runs until the block ends."""
    command = [sys.executable, "-m", "roundsman", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env) as child:
        try:
            yield child
        finally:
            child.kill()


def run_on(vehicle, scenario, plan=None, seed=0, **options):
    briefing = briefing_of(scenario, plan or scenario.plan(), RunOptions(**options))
    return Run(briefing, vehicle, closures=closures_of(scenario, seed))


def go(run, until=lambda log: False):
    """Drive until the run ends, its vehicle is lost, or `until` holds. Gives the log of that stretch."""
    log = []

    def step():
        log.extend(run.advance(run.now + 1.0))

    step()
    wait_for(lambda: run.ended or run.lost or until(log), step)
    return log


def finish(run):
    wait_for(lambda: run.ended or run.lost, lambda: run.advance(math.inf))
    return run.result()


def arrivals(count):
    return lambda log: len(of_kind(log, EventKind.ARRIVED)) >= count


def of_kind(log, kind):
    return [entry for entry in log if isinstance(entry, Event) and entry.kind is kind]


def next_events(vehicle, kind):
    """A vehicle's events up to and including the next of this kind."""
    log = []
    wait_for(lambda: of_kind(log, kind), lambda: log.extend(vehicle.advance(math.inf)))
    return [entry for entry in log if isinstance(entry, Event)]


def drive_order(system, places, first_step=1, robot=0):
    moves = []
    for step, (source, target) in enumerate(pairwise(places), first_step):
        edge = int(system.edges_between(source, target)[0])
        primitives = tuple(leg.primitive for leg in system.legs_of(edge))
        moves.append(Move(step, edge, int(system.sources[edge]), int(system.targets[edge]), primitives))
    return Order(0.0, OrderKind.DRIVE, tuple(moves), robot=robot)


def nodes_reached(states):
    """The nodes that a vehicle's own states say it has driven to, whatever the master made of them."""
    reached = []
    for state in states:
        if state["lastNodeId"] not in ("", "here.now", *reached[-1:]):
            reached.append(state["lastNodeId"])
    return reached
