"""One served robot's connection to the broker, and all that it publishes."""

import time

from hardware.mqtt.address import BrokerAddress, VehicleId
from hardware.mqtt.connection import Connection, Inbox
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.messages import Json, Stamper
from hardware.mqtt.server.agv import Agv
from hardware.mqtt.server.factsheet import STATE_SECONDS, VISUALIZATION_SECONDS
from planner.execution.messages import Event, Obstruction, Pose, Report

_SIGHTS_PER_STATE = 2000


class Post:
    def __init__(
        self, agv: Agv, name: VehicleId, factsheet: Json, broker: BrokerAddress, inbox: Inbox, version: str
    ) -> None:
        self.agv, self.name = agv, name
        self.news = False  # the state has changed since it was last published
        self._factsheet = factsheet
        self._stamper = Stamper(name, version)
        will = self._stamper.stamp("connection", {"connectionState": "CONNECTIONBROKEN"})
        topics = {name.topic("order"): 0, name.topic("instantActions"): 0}
        # The id is the same after a restart, so that the broker ends the old session and its will comes first.
        self.connection = Connection(broker, f"{name.interface}.{name.manufacturer}.{name.serial}", topics, inbox, will)
        self._announced = self._revision = 0
        self._poses: list[Pose] = []
        self._obstructions: list[Obstruction] = []
        self._last_pose: Pose | None = None
        self._standing: list[Obstruction] = []
        self._driving = False
        self._state_sent = self._position_sent = 0.0  # wall times

    def take(self, report: Report) -> None:
        if isinstance(report, Event):
            self.agv.take_event(report)
            self.news = True
        elif isinstance(report, Pose):
            self.agv.take_pose(report)
            self._last_pose = report
            self._poses.append(report)
            if len(self._poses) > _SIGHTS_PER_STATE:
                del self._poses[1:-1:2]
        else:
            self._obstructions = [*self._obstructions[-_SIGHTS_PER_STATE:], report]
            if report.present:
                self._standing.append(report)
            elif gone := next((each for each in self._standing if each[1:3] == report[1:3]), None):
                self._standing.remove(gone)

    def introduce(self) -> None:
        """Tell a new master what the vehicle is, and all that there is to draw."""
        self._publish("factsheet", self._factsheet, retain=True)
        self._poses, self._obstructions = [self._last_pose] if self._last_pose else [], list(self._standing)

    def keep_up(self, clock: words.Clock, running: bool) -> None:
        """Publish whatever is due. While the clock is held, that is little beyond answers."""
        wall = time.monotonic()
        if self._announced != self.connection.count:
            self._announced, self.news = self.connection.count, True
            self._publish("connection", {"connectionState": "ONLINE"}, qos=1, retain=True)
            self._publish("factsheet", self._factsheet, retain=True)
        self.news |= running and self._driving != self.agv.driving(clock.seconds)
        patience = VISUALIZATION_SECONDS / 2 if running and (self._poses or self._obstructions) else STATE_SECONDS
        if self.news or wall >= self._state_sent + patience:
            self.publish_state(clock)
        if running and self._driving and wall >= self._position_sent + VISUALIZATION_SECONDS:
            self._position_sent = wall
            if position := self.agv.visualization(clock.seconds):
                self._publish("visualization", position)

    def publish_state(self, clock: words.Clock) -> None:
        self._revision += self.news
        clock.revision = self._revision
        state = self.agv.state(clock.seconds)
        state["information"] = words.information(clock, self._poses, self._obstructions)
        self._publish("state", state)
        self.news, self._poses, self._obstructions = False, [], []
        self._driving, self._state_sent = state["driving"], time.monotonic()

    def close(self, for_good: bool) -> None:
        farewell = self._stamper.stamp("connection", {"connectionState": "OFFLINE"})
        if for_good:  # an empty retained message takes the last one off the broker
            self.connection.publish(*farewell, qos=1)
            self.connection.publish(self.name.topic("factsheet"), b"", retain=True)
        self.connection.close((farewell[0], b"") if for_good else farewell)

    def _publish(self, name: str, body: Json, qos: int = 0, retain: bool = False) -> None:
        self.connection.publish(*self._stamper.stamp(name, body), qos=qos, retain=retain)
