"""The raw traffic with one vehicle: headers on the way out; on the way in, states in order and on the run's clock."""

from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from hardware.mqtt.address import VehicleId
from hardware.mqtt.connection import Connection, Delivery
from hardware.mqtt.master.abilities import Factsheet
from hardware.mqtt.protocol import messages
from hardware.mqtt.protocol.messages import Json, Malformed, Position, State, parse
from hardware.mqtt.protocol.vocabulary import Clock, read_information
from planner.execution.messages import Obstruction, Pose

TOPICS = {"state": 0, "visualization": 0, "factsheet": 0, "connection": 1}  # and the QoS of each

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Reading(NamedTuple):
    """A state, newer than any before it."""

    serial: int
    life: int  # how often the vehicle has restarted
    state: State
    clock: Clock | None  # only Roundsman's own vehicles give one
    time: float  # on the run's clock
    offset: float  # the run's clock less the vehicle's
    wall: float


class Channel:
    def __init__(self, name: VehicleId, connection: Connection) -> None:
        self.name, self.connection = name, connection
        self.stamper = messages.Stamper(name)
        self.factsheet: Factsheet | None = None
        self.factsheet_is_fresh = False  # a retained one may be from an earlier life
        self.version_is_known = False
        self.latest: Reading | None = None
        self.answered: deque[str] = deque(maxlen=16)  # the messages that one of our own vehicles has answered in full
        self.readings: list[Reading] = []  # not yet passed on
        self.sights: list[Pose | Obstruction] = []
        self._presence = self._fault = ""
        self._stamp = self._born = -float("inf")  # timestamps of the latest state, and of the first of this life

    def publish(self, name: str, body: Json) -> tuple[str, bytes]:
        message = self.stamper.stamp(name, body)
        self.connection.publish(*message)
        return message

    def take(self, delivery: Delivery, now: float) -> None:
        """A message that cannot be read counts as lost."""
        name = delivery.topic.rpartition("/")[2]
        try:
            if name == "factsheet":
                self.factsheet, self.factsheet_is_fresh = parse(Factsheet, delivery.payload), not delivery.retained
            elif name == "connection":
                said = parse(messages.ConnectionMessage, delivery.payload)
                self._presence = said.connection_state
                self._adopt(said.version)
            elif name == "state" and not delivery.retained:
                self._take_state(parse(State, delivery.payload), delivery.wall, now)
        except Malformed as fault:
            self._fault = f"its last {name} message could not be read ({fault})"
        if name == "visualization" and self.latest and not self.latest.clock:
            with suppress(Malformed):
                self._see(parse(messages.Visualization, delivery.payload).agv_position, now)

    def restart_clock(self) -> Reading:
        """Make the latest state the run's first, at time zero."""
        assert self.latest
        shift = self.latest.time
        self.latest = self.latest._replace(time=0.0, offset=self.latest.offset - shift)
        self.readings = []
        self.sights = list(dict.fromkeys(sight._replace(time=0.0) for sight in self.sights))
        return self.latest

    def silence(self, seconds: float) -> str:
        """Why nothing has come, as far as is known."""
        if not self.connection.up:
            return f"the broker at {self.connection.address} has been out of reach for {seconds:.3g} s"
        hints = {"OFFLINE": "it has gone offline", "CONNECTIONBROKEN": "its connection to the broker broke"}
        hint = hints.get(self._presence, self._fault)
        return f"the vehicle {self.name} has been silent for {seconds:.3g} s" + (f": {hint}" if hint else "")

    def has_seen(self, action_id: str) -> bool:
        """Whether the latest state shows that this instant action has arrived."""
        assert self.latest
        refused = any(error.reference("actionId") == action_id for error in self.latest.state.errors)
        return refused or any(each.action_id == action_id for each in self.latest.state.action_states)

    def _adopt(self, version: str) -> None:
        self.version_is_known = True
        self.stamper.version = messages.OLD_VERSION if version.startswith("2.0") else messages.VERSION

    def _take_state(self, state: State, wall: float, now: float) -> None:
        last, (clock, sights) = self.latest, read_information(state)
        stamp = (state.timestamp.replace(tzinfo=state.timestamp.tzinfo or UTC) - _EPOCH).total_seconds()
        counts_on = last is None or state.header_id > last.state.header_id
        if stamp < self._born or (not counts_on and stamp <= self._stamp):
            return  # doubled or late
        reborn = last is not None and (clock.id != last.clock.id if clock and last.clock else not counts_on)
        seconds = clock.seconds if clock else stamp
        steady = last is not None and not reborn and seconds + last.offset >= last.time - 1e-3
        offset = last.offset if last and steady else now - seconds
        serial, life = (last.serial + 1, last.life + reborn) if last else (0, 0)
        self.latest = Reading(serial, life, state, clock, seconds + offset, offset, wall)
        self._stamp, self._born, self._fault = stamp, stamp if reborn else self._born, ""
        self._adopt(state.version)
        if clock and clock.answers:
            self.answered.append(clock.answers)
        if reborn or not (clock and last and last.clock and clock.revision == last.clock.revision):
            self.readings.append(self.latest)
        self.sights += [sight._replace(time=max(sight.time + offset, 0.0)) for sight in sights]
        if not clock:
            self._see(state.agv_position, self.latest.time)

    def _see(self, position: Position | None, time: float) -> None:
        if position and position.position_initialized:
            self.sights.append(Pose(time, position.x, position.y, position.theta))
