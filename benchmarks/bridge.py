"""State in to order out, against a bare paho round trip on the same broker.

One probe plays the vehicle. It publishes a state that says it has reached the next node, and times the order update
that comes back from a real master and executor. In turn it publishes the same bytes to a bare paho client that echoes
them. Each peer is a process of its own, so both figures cover four hops through the broker.
"""

import math
import socket
import statistics
import sys
import time
from multiprocessing import get_context
from queue import SimpleQueue
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from hardware.mqtt.address import BrokerAddress, VehicleId
from hardware.mqtt.broker import embedded_broker
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.messages import InstantActions, OrderMessage, Stamper, parse
from hardware.mqtt.server import Body
from hardware.mqtt.server.agv import Agv
from hardware.mqtt.server.factsheet import factsheet
from planner.execution.messages import Event, EventKind, Order
from scenarios.disturbing import world_of
from scenarios.links import LinkOptions
from scenarios.loading import load_scenario
from scenarios.running import RunOptions, briefing_of, drive, open_run

SCENARIO = "data-gathering"
ROUNDS, WARM_UP = 1000, 50
TARGET = 5.0
NAME = VehicleId("benchmark", "probe")


def bare_client(broker: BrokerAddress, topics: list[str], on_message: Any) -> Client:
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_socket_open = lambda _c, _d, stream: stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[union-attr]
    client.on_message = on_message
    client.connect(broker.host, broker.port)
    client.subscribe([(topic, 0) for topic in topics])
    return client


def echo(broker: BrokerAddress) -> None:
    bare_client(broker, ["ping"], lambda client, _, message: client.publish("pong", message.payload)).loop_forever()


def execute(broker: BrokerAddress) -> None:
    scenario = load_scenario(SCENARIO)
    options = RunOptions(laps=None, link=LinkOptions(vehicle=f"vda5050:{NAME}", broker=broker.url, timeout=60))
    with open_run(scenario, briefing_of(scenario, scenario.plan(), options), options) as run:
        drive(run)


class Probe:
    """The simulated car and its real states, with only the time on the wire and in the master measured."""

    def __init__(self, broker: BrokerAddress) -> None:
        scenario = load_scenario(SCENARIO)
        self._world = world_of(scenario, [scenario.plan().start], 0, poses=False)
        self._agv = Agv(scenario.system, lambda *order: self._world.send(Order(0.0, *order)))
        self._factsheet, self._stamper = factsheet(scenario.system, Body(), steppable=False), Stamper(NAME)
        self._inbox: SimpleQueue[tuple[float, str, bytes]] = SimpleQueue()
        topics = ["pong", NAME.topic("order"), NAME.topic("instantActions")]
        self._client = bare_client(broker, topics, self._on_message)
        self._client.loop_start()
        self._drive_until(EventKind.READY)

    def take_order(self) -> float:
        """Wait for an order, echo it, and give the time at which it came."""
        came, payload = self._await("order")
        self._agv.take_order(parse(OrderMessage, payload), self._world.now)
        self._client.publish(*self._state())
        return came

    def measure(self) -> tuple[float, float, int]:
        """Seconds from state to order, seconds for the echo of the same bytes, and how many bytes."""
        self._drive_until(EventKind.ARRIVED)
        topic, payload = self._state()
        sent = self._send(topic, payload)
        ordered = self.take_order() - sent
        sent = self._send("ping", payload)
        return ordered, self._await("pong")[0] - sent, len(payload)

    def _on_message(self, _client: Client, _data: object, message: Any) -> None:
        self._inbox.put((time.perf_counter(), message.topic.rpartition("/")[2], message.payload))

    def _send(self, topic: str, payload: bytes) -> float:
        time.sleep(0.002)  # so that the peer has dealt with the last message
        sent = time.perf_counter()
        self._client.publish(topic, payload)
        return sent

    def _await(self, wanted: str) -> tuple[float, bytes]:
        while True:
            came, topic, payload = self._inbox.get(timeout=60)
            if topic == wanted:
                return came, payload
            if topic == "instantActions":
                if parse(InstantActions, payload).actions[0].action_type == "factsheetRequest":
                    self._client.publish(*self._stamper.stamp("factsheet", self._factsheet))
                self._client.publish(*self._state())

    def _drive_until(self, kind: EventKind) -> None:
        events: list[Event] = []
        while all(event.kind is not kind for event in events):
            events = [report for report in self._world.advance(math.inf) if isinstance(report, Event)]
            for event in events:
                self._agv.take_event(event)

    def _state(self) -> tuple[str, bytes]:
        now = self._world.now
        clock = words.Clock(id="probe", seconds=now, rate=1.0, revision=self._stamper.counts["state"])
        return self._stamper.stamp("state", self._agv.state(now) | {"information": words.information(clock, [], [])})


def main() -> None:
    with embedded_broker() as broker:
        probe = Probe(broker.address)
        peers = [get_context("spawn").Process(target=job, args=(broker.address,)) for job in (echo, execute)]
        try:
            for peer in peers:
                peer.start()
            probe.take_order()
            orders, echoes, sizes = zip(*[probe.measure() for _ in range(WARM_UP + ROUNDS)][WARM_UP:], strict=True)
        finally:
            for peer in peers:
                peer.kill()
    print(f"{ROUNDS} rounds of {SCENARIO} on the embedded broker; states of {statistics.median(sizes):,.0f} bytes")
    print(f"{'':8}{'state to order':>16}{'bare round trip':>17}{'ratio':>8}{'target':>8}")
    missed = False
    for label, percentile in (("median", 50), ("95%", 95)):
        ours, bare = (statistics.quantiles(times, n=100)[percentile - 1] for times in (orders, echoes))
        print(f"{label:8}{ours * 1e3:13.2f} ms{bare * 1e3:14.2f} ms{ours / bare:8.1f}{TARGET:8.1f}")
        missed |= ours / bare > TARGET
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
