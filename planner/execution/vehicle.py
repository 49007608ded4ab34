"""The one interface between a run and whatever it drives."""

from typing import Protocol

from planner.execution.messages import Order, Report


class Vehicle(Protocol):
    """A simulated world, a robot's pilot, or a link that stands in for either. Its first event is READY."""

    @property
    def now(self) -> float:
        """Seconds on the vehicle's clock since the run began."""
        ...

    def send(self, order: Order) -> None:
        """Hand over an order, without waiting for its effect."""
        ...

    def advance(self, until: float) -> list[Report]:
        """Let the clock run until there is an event to report or it reads `until`, and give what happened.

        It may come back sooner, and a vehicle on the wall clock does so several times a second. A simulated clock
        stands still between calls. With `until` infinite, a simulated vehicle to which nothing can ever happen again
        comes back with `now` infinite.
        """
        ...

    def close(self) -> None:
        """Bring the vehicle to a stop and release what it holds. Safe to call twice."""
        ...
