"""The two ways in which a run's time passes: by the wall clock, or in steps that the master grants."""

import math
import secrets
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from hardware.mqtt.master.link import Link, LinkFaults
from hardware.mqtt.protocol.messages import Json, action
from hardware.mqtt.protocol.vocabulary import ADVANCE_CLOCK

_STATE_SECONDS = 30.0  # the longest that the standard lets a vehicle stay silent unasked
_RESEND_SECONDS = 0.25


class WallPace:
    """The vehicles run by themselves. Between two states, the first one's clock is carried on by ours."""

    settled = True
    idle = False

    def __init__(self, links: Sequence[Link], timeout: float, rate: float, faults: LinkFaults) -> None:
        self.now = 0.0
        self._links, self._rate = links, rate
        self._patience = LinkFaults((0.0, faults.delay[1] / rate), faults.loss).stretched(timeout)
        self._goal = 0.0
        self._listening_since = self._last_look = time.monotonic()

    def send(self, link: Link, topic: str, body: Json) -> None:
        link.channel.publish(topic, body)

    def run_to(self, goal: float) -> None:
        self._goal = goal

    def seconds_to_wait(self) -> float:
        return max(self._goal - self.now, 0.0) / self._rate

    def look(self) -> None:
        """Read the clock, and pass on what has come."""
        wall, latest = time.monotonic(), self._links[0].channel.latest
        assert latest
        self.now = max(self.now, latest.time + (wall - latest.wall) * self._rate)
        if wall > self._last_look + 1.0:  # the caller was away, and nobody asked the vehicles anything
            self._listening_since += wall - self._last_look
        self._last_look = wall
        for link in self._links:
            link.take_in(self.now)
            self._check_silence(link, wall)

    def _check_silence(self, link: Link, wall: float) -> None:
        assert link.channel.latest
        patience = self._patience + _STATE_SECONDS * ("stateRequest" not in link.abilities.actions)
        if wall > max(link.channel.latest.wall, self._listening_since) + patience:
            link.session.fail(link.channel.silence(patience), self.now)


@dataclass
class _Exchange:
    link: Link
    message: tuple[str, bytes]
    tag: str  # by which a state says that it is the answer
    sent: float  # wall time
    only_collects: bool
    tries: int = 1


class LockStep:
    """The vehicles share a simulated clock, which stands still while a message is in flight.

    One message is out at a time, and is sent again until it is answered. So faults of the real network cost wall time
    only, and a run's result depends on its seed alone.
    """

    def __init__(self, links: Sequence[Link], timeout: float) -> None:
        self.now = 0.0
        self.idle = False  # nothing can ever happen again, unless it is ordered
        self._links, self._timeout = links, timeout
        self._queue: deque[tuple[Link, str, Json | float]] = deque()  # a number asks for the clock to be run
        self._exchange: _Exchange | None = None
        token = secrets.token_hex(3)
        self._action_ids = (f"{token}-c{number}" for number in count())

    @property
    def settled(self) -> bool:
        return self._exchange is None

    def send(self, link: Link, topic: str, body: Json) -> None:
        self._queue.append((link, topic, body))
        self._send_next()

    def run_to(self, goal: float) -> None:
        """The first vehicle runs the clock. The others are then asked to stay, so that their news is in too."""
        self._queue.extend(
            (link, "instantActions", -math.inf if index else goal) for index, link in enumerate(self._links)
        )
        self._send_next()

    def seconds_to_wait(self) -> float:
        return max(self._exchange.sent + _RESEND_SECONDS - time.monotonic(), 0.0) if self._exchange else 0.0

    def look(self) -> None:
        if not (exchange := self._exchange):
            return
        channel = exchange.link.channel
        if exchange.tag in channel.answered and channel.latest and channel.latest.clock:
            self.now = max(self.now, channel.latest.time)
            self.idle = self.idle if exchange.only_collects else channel.latest.clock.idle
            exchange.link.take_in(self.now)
            self._exchange = None
            self._send_next()
        elif not self.seconds_to_wait():
            self._try_again(exchange)

    def _try_again(self, exchange: _Exchange) -> None:
        """Tries are counted, not seconds, so that time for which the caller was away does not count."""
        link = exchange.link
        if exchange.tries * _RESEND_SECONDS < self._timeout:
            exchange.sent, exchange.tries = time.monotonic(), exchange.tries + 1
            link.channel.connection.publish(*exchange.message)
            return
        link.take_in(self.now)  # its last words may say why
        link.work(self.now)
        link.session.fail(link.channel.silence(self._timeout), self.now)
        self._queue.clear()
        self._exchange, self.idle = None, True

    def _send_next(self) -> None:
        while self._queue and not self._exchange:
            link, topic, what = self._queue.popleft()
            if link.session.failed:
                self._queue.clear()
                self.idle = True
                return
            body = what if isinstance(what, dict) else {"actions": [self._advance_action(link, what)]}
            tag = f"{topic}/{link.channel.stamper.counts[topic]}"
            link.channel.answered.clear()
            self._exchange = _Exchange(
                link, link.channel.publish(topic, body), tag, time.monotonic(), what == -math.inf
            )

    def _advance_action(self, link: Link, goal: float) -> Json:
        latest = link.channel.latest
        assert latest
        until = max(goal - latest.offset, 0.0)
        while until + latest.offset < goal:  # rounding must not leave the clock just short
            until = math.nextafter(until, math.inf)
        limit = {} if goal == math.inf else {"until": until}
        return action(ADVANCE_CLOCK, next(self._action_ids), "NONE", clock=latest.clock and latest.clock.id, **limit)
