"""Keep a `Vehicle` going, and pass messages between it and the broker."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from hardware.mqtt.address import BrokerAddress, VehicleId
from hardware.mqtt.connection import Delivery, Inbox
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.messages import VERSION, Action, InstantActions, Malformed, OrderMessage, parse
from hardware.mqtt.server.agv import Agv
from hardware.mqtt.server.checks import Refusal
from hardware.mqtt.server.factsheet import Body, factsheet
from hardware.mqtt.server.post import Post
from planner.execution.messages import Event, EventKind, Move, Order, OrderKind
from planner.execution.vehicle import Vehicle
from planner.maps.system import TransitionSystem

HOLD_SECONDS = 5.0  # of wall time after the last `advanceClock`, when a simulated clock runs on by itself
_TURN_SECONDS = 0.02
_TOGGLES = (EventKind.OBSTACLE, EventKind.OBSTACLE_CLEARED, EventKind.LOST, EventKind.READY)


class Served(NamedTuple):
    """One of the vehicle's robots."""

    name: VehicleId
    system: TransitionSystem
    body: Body = Body()


class Server:
    """Serves each robot of `vehicle`, in the order of their indices, under its own name.

    A simulated vehicle's clock runs at `speed` times the wall clock, unless it is `steppable` and a master holds it.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        robots: Sequence[Served],
        broker: BrokerAddress,
        *,
        speed: float = 1.0,
        steppable: bool = True,
        version: str = VERSION,
    ) -> None:
        self._lock = threading.Lock()
        self._vehicle = vehicle
        self._real_time = bool(getattr(vehicle, "real_time", False))
        self._speed = 1.0 if self._real_time else speed
        self._steppable = steppable and not self._real_time
        self._own_actions = ("stateRequest", "factsheetRequest", *[words.ADVANCE_CLOCK] * self._steppable)
        self._clock_id = secrets.token_hex(4)
        self._now = vehicle.now  # its last finite reading
        self._held_until, self._last_turn = 0.0, time.monotonic()  # wall times
        self._inbox, self._stopping = Inbox(), False
        self._posts: list[Post] = []
        for robot, (name, system, body) in enumerate(robots):
            agv, sheet = Agv(system, partial(self._obey, robot)), factsheet(system, body, self._steppable)
            self._posts.append(Post(agv, name, sheet, broker, self._inbox, version))

    @contextmanager
    def connected(self, timeout: float, *, for_good: bool = False) -> Iterator[None]:
        """On the way out the vehicle is stopped. If it goes `for_good`, nothing of it stays on the broker."""
        try:
            self._advance(self._now)
            for post in self._posts:
                post.connection.open(timeout)
            yield
        finally:
            self._vehicle.close()  # first, since a goodbye can take a while
            for post in self._posts:
                post.close(for_good)

    @contextmanager
    def in_background(self, timeout: float, *, for_good: bool = False) -> Iterator[None]:
        """Connect, and serve from a thread. If the vehicle breaks, the master is told why."""

        def serve() -> None:
            with suppress(Exception):
                self.serve()

        with self.connected(timeout, for_good=for_good):
            thread = threading.Thread(target=serve, name="vehicle", daemon=True)
            thread.start()
            try:
                yield
            finally:
                self.stop()
                thread.join()

    def serve(self) -> None:
        """Work until `stop`."""
        self._last_turn = time.monotonic()
        try:
            while not self._stopping:
                deliveries = self._inbox.take(0.0 if self._real_time else _TURN_SECONDS)
                with self._lock:
                    self._turn(deliveries)
        except Exception as failure:
            self._vehicle.close()
            for post in self._posts:
                post.take(Event(self._now, EventKind.FAILED, detail=str(failure) or type(failure).__name__))
                post.publish_state(self._clock())
            raise

    def stop(self) -> None:
        self._stopping = True

    def between_turns(self, touch: Callable[..., None]) -> Callable[..., None]:
        """A method of the vehicle, made safe to call from another thread."""

        def guarded(*arguments: object) -> None:
            with self._lock:
                touch(*arguments)

        return guarded

    def _turn(self, deliveries: list[Delivery]) -> None:
        wall = time.monotonic()
        elapsed, self._last_turn = min(wall - self._last_turn, 1.0), wall
        starting = not all(post.agv.started for post in self._posts)
        running = self._speed > 0 and wall >= self._held_until
        if self._real_time or starting:
            self._advance(self._now + _TURN_SECONDS)
        elif running:
            self._run_to(self._now + elapsed * self._speed)
        if not starting:
            for delivery in deliveries:
                self._answer(delivery)
            for post in self._posts:
                post.keep_up(self._clock(), running)

    def _run_to(self, target: float) -> None:
        """A speed that the computer cannot keep up slows the clock, not the answers."""
        deadline = time.monotonic() + 5 * _TURN_SECONDS
        while self._now < target and time.monotonic() < deadline:
            self._advance(target)
            self._publish_news()

    def _answer(self, delivery: Delivery) -> None:
        if delivery.retained:
            return  # an order left on the broker is of unknown age, and must not start a vehicle
        name = delivery.topic.rpartition("/")[2]
        post = next(post for post in self._posts if post.name.topic(name) == delivery.topic)
        try:
            header_id = self._take_order(post, delivery) if name == "order" else self._take_actions(post, delivery)
        except Malformed as fault:
            post.agv.refuse(Refusal("validationError", str(fault)), topic=name)
            post.news = True
        else:
            post.publish_state(self._clock(f"{name}/{header_id}"))

    def _take_order(self, post: Post, delivery: Delivery) -> int:
        order = parse(OrderMessage, delivery.payload)
        post.agv.take_order(order, self._now)
        post.news = True
        self._advance(self._now)
        return order.header_id

    def _take_actions(self, post: Post, delivery: Delivery) -> int:
        message = parse(InstantActions, delivery.payload)
        for action in message.actions:
            is_new = post.agv.is_new(action)
            if is_new:
                post.agv.take_action(action, self._own_actions)
            if action.action_type == "factsheetRequest":
                post.introduce()
            if action.action_type != words.ADVANCE_CLOCK or not self._steppable:
                post.news = True
                self._advance(self._now)
            elif is_new:
                self._advance_as_asked(action)
        return message.header_id

    def _advance_as_asked(self, action: Action) -> None:
        until = action.parameter("until")
        if action.parameter("clock") == self._clock_id:  # or else `until` is a time from before a restart
            if until is None:
                self._advance(math.inf)
            elif type(until) in (int, float) and 0 <= until < 1e300:
                self._advance(max(float(until), self._now))
        self._held_until = time.monotonic() + HOLD_SECONDS

    def _advance(self, until: float) -> None:
        toggled: set[int] = set()
        for report in self._vehicle.advance(until):
            post = self._posts[report.robot]
            if isinstance(report, Event):
                if report.robot in toggled and report.kind in _TOGGLES:  # one state could not show both
                    post.publish_state(self._clock())
                if report.kind in _TOGGLES:
                    toggled.add(report.robot)
                self._now = max(self._now, report.time)
            post.take(report)
        if (charge := getattr(self._vehicle, "charge", None)) is not None:  # a Khepera, which is served alone
            self._posts[0].agv.charge = float(charge)
        if self._vehicle.now < math.inf:
            self._now = self._vehicle.now

    def _publish_news(self) -> None:
        for post in self._posts:
            if post.news:
                post.publish_state(self._clock())

    def _clock(self, answers: str = "") -> words.Clock:
        idle = self._vehicle.now == math.inf
        return words.Clock(
            id=self._clock_id, seconds=float(self._now), rate=self._speed, revision=0, answers=answers, idle=idle
        )

    def _obey(self, robot: int, kind: OrderKind, moves: tuple[Move, ...], state: int) -> None:
        self._vehicle.send(Order(self._now, kind, moves, state, robot))
