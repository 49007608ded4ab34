"""VDA 5050 vehicles on a broker, as one `Vehicle`."""

import math
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import count

from hardware.mqtt.address import BrokerAddress
from hardware.mqtt.connection import Connection, Inbox
from hardware.mqtt.master.abilities import Abilities
from hardware.mqtt.master.channel import TOPICS, Channel
from hardware.mqtt.master.link import Link, LinkFaults, Remote
from hardware.mqtt.master.pace import LockStep, WallPace
from hardware.mqtt.protocol.messages import OLD_VERSION, VERSION, Json, action
from hardware.mqtt.protocol.vocabulary import ADVANCE_CLOCK
from planner.errors import InputError, LinkError
from planner.execution.messages import Order, Report

_SLICE_SECONDS = 0.1  # of wall time, after which `advance` comes back whatever has happened
_ASK_SECONDS = 0.25
_FACTSHEET_SECONDS = 1.0
_PARTING_SECONDS = 1.5
_NO_FAULTS = LinkFaults()


class Master:
    """Robot i is `remotes[i]`. Make one with `open_master`."""

    def __init__(self, broker: BrokerAddress, remotes: Sequence[Remote], timeout: float) -> None:
        self.real_time = True
        self.drop_obstacle: Callable[..., None] | None = None  # for whoever also holds the vehicle's world to set
        self._remotes, self._timeout = remotes, timeout
        self._token, self._numbers = secrets.token_hex(4), count()
        self._inbox = Inbox()
        topics = {remote.name.topic(name): qos for remote in remotes for name, qos in TOPICS.items()}
        self._connection = Connection(broker, f"roundsman-{self._token}", topics, self._inbox)
        self._channels = [Channel(remote.name, self._connection) for remote in remotes]
        self._by_topic = {channel.name.topic(name): channel for channel in self._channels for name in TOPICS}
        self._links: list[Link] = []
        self._pace: WallPace | LockStep = LockStep([], timeout)
        self._now = 0.0

    @property
    def now(self) -> float:
        return self._now

    def connect(self, faults: LinkFaults) -> None:
        self._connection.open(self._timeout)
        for channel in self._channels:
            self._hail(channel)
        rate = None if self._hold_clock() else self._common_rate()
        self._links = [
            Link(channel, remote, robot, faults, self._timeout, rate)
            for robot, (channel, remote) in enumerate(zip(self._channels, self._remotes, strict=True))
        ]
        self.real_time = rate is not None
        self._pace = (
            LockStep(self._links, self._timeout) if rate is None else WallPace(self._links, self._timeout, rate, faults)
        )

    def send(self, order: Order) -> None:
        self._now = self._pace.now if self._now == math.inf else self._now
        self._links[order.robot].session.obey(order)
        self._work()

    def advance(self, until: float) -> list[Report]:
        pace, leave = self._pace, time.monotonic() + _SLICE_SECONDS
        goal = None
        while True:
            self._listen(0.0 if goal is None and pace.settled else min(pace.seconds_to_wait(), _SLICE_SECONDS / 2))
            pace.look()
            if pace.settled:
                self._work()
            late = time.monotonic() > leave
            if pace.settled:
                deadline = min(link.deadline for link in self._links)
                stalled = pace.idle and goal == deadline == math.inf
                eventful = any(link.session.events for link in self._links)
                if eventful or (goal is not None and (stalled or late or pace.now >= until)):
                    self._now = math.inf if stalled and not eventful else pace.now
                    return sorted((each for link in self._links for each in link.reports()), key=lambda each: each.time)
                pace.run_to(goal := min(until, deadline))
            elif late:
                return []  # events wait for the exchange to end, or the orders that they cause would depend on luck

    def close(self) -> None:
        links, self._links = self._links, []
        try:
            self._part([(link.channel, actions) for link in links if (actions := link.session.parting_actions())])
        finally:
            self._connection.close()

    def _work(self) -> None:
        for link in self._links:
            for topic, body in link.work(self._pace.now):
                self._pace.send(link, topic, body)

    def _listen(self, seconds: float) -> None:
        for delivery in self._inbox.take(seconds):
            if channel := self._by_topic.get(delivery.topic):
                channel.take(delivery, self._pace.now)

    def _insist(self, ask: Callable[[], object], done: Callable[[], object], seconds: float) -> bool:
        """Ask again and again until `done`, for at most so long."""
        deadline, again = time.monotonic() + seconds, 0.0
        while not done() and (wall := time.monotonic()) < deadline:
            if wall >= again:
                again = wall + _ASK_SECONDS
                ask()
            self._listen(0.02)
        return bool(done())

    def _ask(self, channel: Channel, *names: str, **parameters: object) -> None:
        actions = [action(name, f"{self._token}-h{next(self._numbers)}", "NONE", **parameters) for name in names]
        channel.publish("instantActions", {"actions": actions})

    def _hail(self, channel: Channel) -> None:
        def ask() -> None:
            self._ask(channel, "factsheetRequest")
            self._ask(channel, "stateRequest")
            if not channel.version_is_known:  # some vehicles ignore all but their own
                channel.stamper.version = OLD_VERSION if channel.stamper.version == VERSION else VERSION

        # Its retained `connection` message tells its version. Asked in another, it may list an error for a long time.
        self._insist(lambda: None, lambda: channel.version_is_known, _ASK_SECONDS)
        if not self._insist(ask, lambda: channel.latest, self._timeout):
            where = f"{self._connection.address}, topic {channel.name.topic('state')}"
            raise LinkError(f"{channel.silence(self._timeout)} (listening on {where})")
        self._insist(
            lambda: self._ask(channel, "factsheetRequest"), lambda: channel.factsheet_is_fresh, _FACTSHEET_SECONDS
        )

    def _hold_clock(self) -> bool:
        """Stop the vehicles' clock, if they share one and offer that."""
        clocks = {
            channel.latest.clock.id if channel.latest and channel.latest.clock else None for channel in self._channels
        }
        offered = all(ADVANCE_CLOCK in Abilities.of(channel.factsheet, False).actions for channel in self._channels)
        if not offered or len(clocks) > 1 or None in clocks:
            return False
        for channel in self._channels:
            self._hold(channel, next(iter(clocks)))
        return True

    def _hold(self, channel: Channel, clock: str | None) -> None:
        asked: set[str] = set()

        def ask() -> None:
            asked.add(f"instantActions/{channel.stamper.counts['instantActions']}")
            self._ask(channel, ADVANCE_CLOCK, clock=clock, until=0.0)

        if not self._insist(ask, lambda: asked.intersection(channel.answered), self._timeout):
            raise LinkError(channel.silence(self._timeout))

    def _common_rate(self) -> float:
        rates = {
            channel.latest.clock.rate if channel.latest and channel.latest.clock else 1.0 for channel in self._channels
        }
        if len(rates) > 1:
            raise InputError(
                "the team's clocks run at different speeds; give every `roundsman vehicle` the same --speed"
            )
        return rates.pop() or 1.0

    def _part(self, stops: list[tuple[Channel, list[Json]]]) -> None:
        def unconfirmed() -> list[tuple[Channel, list[Json]]]:
            return [(channel, actions) for channel, actions in stops if not channel.has_seen(actions[0]["actionId"])]

        def ask() -> None:
            for channel, actions in unconfirmed():
                channel.publish("instantActions", {"actions": actions})

        self._insist(ask, lambda: not unconfirmed(), min(_PARTING_SECONDS, self._timeout / 4))


@contextmanager
def open_master(
    broker: BrokerAddress, remotes: Sequence[Remote], *, timeout: float = 10.0, faults: LinkFaults = _NO_FAULTS
) -> Iterator[Master]:
    """Reach the vehicles, or raise `LinkError`. `timeout` is the wall time for which any may stay silent."""
    with closing(Master(broker, remotes, timeout)) as master:
        master.connect(faults)
        yield master
