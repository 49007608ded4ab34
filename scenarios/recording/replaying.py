"""Feed a recording's events to a fresh executor, and see whether it gives the same orders."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from planner.execution.messages import Event, EventKind, Order, OrderKind
from planner.maps.system import TransitionSystem
from scenarios.recording.reader import Recording
from scenarios.result import RunResult


@dataclass(frozen=True)
class Divergence:
    """The first order that differs."""

    time: float
    number: int  # counting orders from 1
    recorded: str
    replayed: str

    def __str__(self) -> str:
        return f"order {self.number}, at {self.time:.1f} s, was {self.recorded} and is now {self.replayed}"


@dataclass(frozen=True, kw_only=True)
class ReplayResult(RunResult):
    """What the run gave; for a cut recording, what it had come to after `duration`, where the recording ends."""

    complete: bool
    divergence: Divergence | None

    @property
    def diverged(self) -> bool:
        return self.divergence is not None

    @property
    def passed(self) -> bool:
        return super().passed and self.complete and not self.diverged

    def as_json(self) -> dict[str, Any]:
        divergence = self.divergence and vars(self.divergence)
        return super().as_json() | {"complete": self.complete, "diverged": self.diverged, "divergence": divergence}


def replay(recording: str | PathLike[str] | Recording) -> ReplayResult:
    """Read a recording, and check it against today's executor. It needs no other file."""
    if not isinstance(recording, Recording):
        recording = Recording(Path(recording))
    executor = recording.briefing.executor()
    orders = _Orders(recording.briefing.systems)
    time = 0.0
    for entry in recording.entries():
        time = max(time, entry.time)
        if isinstance(entry, Event):
            orders.expect_no_more()
            orders.due.extend(each for each in executor.handle(entry) if isinstance(each, Order))
        elif isinstance(entry, Order):
            orders.match(entry)
    facts = recording.result
    if facts is not None:
        orders.expect_no_more()
    else:
        if executor.ended is None:
            executor.handle(Event(time, EventKind.STOP, detail=f"the recording is cut at {time:.1f} s"))
        facts = RunResult.of(executor, int(recording.about["seed"])).as_json()
    return ReplayResult.from_json(facts, complete=recording.complete, divergence=orders.divergence)


class _Orders:
    """Sets each recorded order against the one that the fresh executor gave for the same event."""

    def __init__(self, systems: Sequence[TransitionSystem]) -> None:
        self.due: deque[Order] = deque()
        self.divergence: Divergence | None = None
        self._systems = systems
        self._count = 0

    def match(self, recorded: Order | None) -> None:
        self._count += 1
        replayed = self.due.popleft() if self.due else None
        if recorded != replayed and self.divergence is None:
            time = max(order.time for order in (recorded, replayed) if order)
            was, now = self._words(recorded), self._words(replayed)
            if was == now:
                was, now = repr(recorded), repr(replayed)
            self.divergence = Divergence(time, self._count, was, now)

    def expect_no_more(self) -> None:
        while self.due:
            self.match(None)

    def _words(self, order: Order | None) -> str:
        if order is None:
            return "no order"
        system = self._systems[order.robot]
        if order.kind is OrderKind.DRIVE:
            return "drive to " + ", then ".join(system.name_of(move.target) for move in order.moves)
        return f"locate at {system.name_of(order.state)}" if order.kind is OrderKind.LOCATE else order.kind.value
