"""Delay and loss for a link that has none of its own."""

import math
from collections import deque

from planner.execution.messages import Event, Order, Report
from planner.execution.vehicle import Vehicle
from sim.world.trouble import Span, stream

RESEND_SECONDS = 1.0


class LaggingLink:
    """A `Vehicle` whose orders and events come late, but in order. A lost one is sent again after a second.

    Events keep the time at which they happened. Poses are not held up: nothing is decided from them.
    """

    def __init__(self, vehicle: Vehicle, delay: Span, loss: float, seed: int = 0) -> None:
        self._vehicle, self._delay, self._loss = vehicle, delay, loss
        self._chance = stream(seed, "link")
        self._orders: deque[tuple[float, Order]] = deque()
        self._events: deque[tuple[float, Event]] = deque()
        self._time = vehicle.now  # the last finite reading
        self.real_time = getattr(vehicle, "real_time", False)
        self.drop_obstacle = getattr(vehicle, "drop_obstacle", None)

    @property
    def now(self) -> float:
        return self._time if self._orders or self._events else self._vehicle.now

    def send(self, order: Order) -> None:
        self._orders.append((self._arrival(), order))

    def advance(self, until: float) -> list[Report]:
        due = min([until, *(queue[0][0] for queue in (self._orders, self._events) if queue)])
        happened = self._vehicle.advance(due)
        if self._vehicle.now < math.inf:
            self._time = self._vehicle.now
        reports: list[Report] = [report for report in happened if not isinstance(report, Event)]
        self._events.extend((self._arrival(), report) for report in happened if isinstance(report, Event))
        while self._orders and self._orders[0][0] <= self._time:
            self._vehicle.send(self._orders.popleft()[1])
        while self._events and self._events[0][0] <= self._time:
            reports.append(self._events.popleft()[1])
        return reports

    def close(self) -> None:
        self._vehicle.close()

    def _arrival(self) -> float:
        time = self._time + self._delay.draw(self._chance)
        while self._chance.random() < self._loss:
            time += RESEND_SECONDS
        return time
