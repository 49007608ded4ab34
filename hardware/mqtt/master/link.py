"""One vehicle's session and channel, with any delay and loss that the scenario asks for between them."""

import heapq
import math
import secrets
from itertools import count
from random import Random
from typing import Generic, NamedTuple, TypeVar

from hardware.mqtt.address import VehicleId
from hardware.mqtt.master.abilities import Abilities
from hardware.mqtt.master.channel import Channel, Reading
from hardware.mqtt.master.session import Session, Timing
from hardware.mqtt.protocol.ids import MAP_ID, MapIds
from hardware.mqtt.protocol.messages import Json, action
from planner.errors import InputError
from planner.execution.messages import NOWHERE, Pose, Report
from planner.maps.system import TransitionSystem

_RESEND_SECONDS = 1.0
_T = TypeVar("_T")


class Remote(NamedTuple):
    """A vehicle to drive. `start` only decides between states that lie on one spot."""

    name: VehicleId
    system: TransitionSystem
    start: int = NOWHERE


class LinkFaults(NamedTuple):
    """What is done on purpose to each order, instant action and state."""

    delay: tuple[float, float] = (0.0, 0.0)  # seconds on the vehicle's clock, drawn evenly
    loss: float = 0.0
    seed: int = 0

    def stretched(self, seconds: float) -> float:
        """A time limit, made long enough for these faults alone not to reach it."""
        return (seconds + 20 * self.delay[1]) * (2 / (1 - self.loss) ** 2 if self.loss else 1)


class _Lane(Generic[_T]):
    """Messages on their way, in one direction. They can overtake each other."""

    def __init__(self, faults: LinkFaults, name: str) -> None:
        self._faults, self._chance = faults, Random(f"{faults.seed}/link/{name}")
        self._under_way: list[tuple[float, int, _T]] = []
        self._numbers = count()

    @property
    def deadline(self) -> float:
        return self._under_way[0][0] if self._under_way else math.inf

    def carry(self, message: _T, now: float) -> bool:
        """False if it is lost."""
        if self._chance.random() < self._faults.loss:
            return False
        heapq.heappush(self._under_way, (now + self._chance.uniform(*self._faults.delay), next(self._numbers), message))
        return True

    def arrived(self, now: float) -> list[_T]:
        messages = []
        while self.deadline <= now:
            messages.append(heapq.heappop(self._under_way)[2])
        return messages


class Link:
    """`timeout` is in seconds of wall time, and `rate` is how many seconds the run's clock moves in one of them."""

    def __init__(
        self, channel: Channel, remote: Remote, robot: int, faults: LinkFaults, timeout: float, rate: float | None
    ) -> None:
        first, ids = channel.restart_clock(), MapIds(remote.system)
        if any(each.map_id == MAP_ID and each.map_version != ids.version for each in first.state.maps):
            raise InputError(f"the vehicle {remote.name} has a different map; give both ends the same scenario")
        self.channel, self._robot, self._edges = channel, robot, len(remote.system.sources)
        self.abilities = Abilities.of(channel.factsheet, first.state.agv_position is not None)
        # A held clock does not move while real messages are under way, so wall time has no part in its limits.
        quiet = _RESEND_SECONDS if rate is None else min(_RESEND_SECONDS, timeout / 8) * rate
        self._resend = quiet + 2 * faults.delay[1]
        patience = faults.stretched(max(10 * quiet, 1.5 * timeout * (rate or 0.0)))
        token = secrets.token_hex(3)
        self.session = Session(ids, self.abilities, first, remote.start, token, Timing(self._resend, patience))
        self._poll_ids = (f"{token}-s{number}" for number in count())
        self._out: _Lane[tuple[str, Json]] = _Lane(faults, f"out/{robot}")
        self._in: _Lane[Reading] = _Lane(faults, f"in/{robot}")
        self._serial = first.serial
        self._on_wall_clock = rate is not None
        self._poll_at = self._resend if self._on_wall_clock else math.inf

    @property
    def deadline(self) -> float:
        if self.session.failed:
            return math.inf
        return min(self.session.deadline, self._out.deadline, self._in.deadline, self._poll_at)

    def take_in(self, now: float) -> None:
        """Pass on what the channel has read."""
        for reading in self.channel.readings:
            if self._in.carry(reading, now):
                # Asking a held vehicle can bring news only if its last state was lost, so it is spared the rest.
                self._poll_at = now + self._resend if self._on_wall_clock else math.inf
            else:
                self._poll_at = min(self._poll_at, now + self._resend)
        self.channel.readings = []

    def work(self, now: float) -> list[tuple[str, Json]]:
        """Bring the session up to `now`, and give the messages that go on the wire."""
        for reading in self._in.arrived(now):
            if reading.serial > self._serial:
                self._serial = reading.serial
                self.session.read(reading)
        messages = self.session.due(now)
        if now >= self._poll_at:
            self._poll_at = now + self._resend
            if "stateRequest" in self.abilities.actions:
                messages.append(("instantActions", {"actions": [action("stateRequest", next(self._poll_ids))]}))
        for message in messages:
            self._out.carry(message, now)
        return [] if self.session.failed else self._out.arrived(now)

    def reports(self) -> list[Report]:
        sights, self.channel.sights = self.channel.sights, []
        events, self.session.events = self.session.events, []
        on_map = (each for each in sights if (NOWHERE if isinstance(each, Pose) else 0) <= each.edge < self._edges)
        reports: list[Report] = [*on_map, *events]
        return [report._replace(robot=self._robot) for report in reports] if self._robot else reports
