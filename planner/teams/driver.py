"""One robot of a team as the executor follows it: its stages, and how far they are released and made."""

import math
from collections.abc import Iterator

from planner.execution.messages import NOWHERE, Move
from planner.teams.schedule import Schedule, Stage


class Driver:
    """Moves are counted in steps. Nothing past a meeting is released until that meeting has taken place."""

    def __init__(self, schedule: Schedule, robot: int, laps: int | None) -> None:
        self.name, self.system = schedule.timeline.team.names[robot], schedule.timeline.team.systems[robot]
        self.state = NOWHERE  # the last that it reached
        self.made = self.released = 0
        self.since = 0.0  # when it last arrived, or was let go from a meeting
        self.waits = False  # at the end of its last move, for the others
        self.blocked_since: float | None = None
        self.blocked_on = NOWHERE  # the edge
        self.halted = False  # by a pause, since a move that it already holds is on a closed road
        self._closed: frozenset[int] = frozenset()
        self._stages, self._beats = schedule.stages[robot], schedule.beats
        self._prefix = sum(stage.beat <= schedule.lap_begins for stage in self._stages)
        self._lap = len(self._stages) - self._prefix
        self._last = math.inf if laps is None else self._prefix + laps * self._lap

    def stage(self, step: int) -> Stage:
        return self._stages[step - 1 if step <= self._prefix else self._prefix + (step - 1 - self._prefix) % self._lap]

    @property
    def held(self) -> tuple[Move, ...]:
        """The moves that it has been given and has not made."""
        return self._moves(self.made)

    @property
    def barred_from(self) -> int | None:
        """The closed edge for which it stands."""
        if self.halted:
            return next((move.edge for move in self.held if self._is_barred(move)), None)
        idle = self.state != NOWHERE and not self.waits and self.made == self.released < self._last
        return move.edge if idle and self._is_barred(move := self.stage(self.made + 1).move) else None

    def keep_off(self, closed: frozenset[int], time: float) -> None:
        """From now on these edges are closed. One that it has begun may be driven to its end."""
        self._closed, held = closed, self.held
        begun = bool(held) and not self.halted and time > self.since + held[0].dwell
        self.halted = any(map(self._is_barred, held[begun:]))

    def release(self, ahead: int) -> tuple[Move, ...]:
        """The new moves that it may make."""
        before = self.released
        while self.released < min(self.made + ahead, self._last) and not self.waits:
            if self.released > self.made and len(self._beats[self.stage(self.released).beat].robots) > 1:
                break
            if self._is_barred(self.stage(self.released + 1).move):
                break
            self.released += 1
        return self._moves(before)

    def unreported(self, step: int, time: float) -> Iterator[float]:
        """The likely times of the arrivals before the one that ends `step`: they share the time as planned."""
        seconds = [stage.move.dwell + stage.driving for stage in map(self.stage, range(self.made + 1, step + 1))]
        when, scale = self.since, (time - self.since) / (sum(seconds) or 1.0)
        for each in seconds[:-1]:
            yield (when := when + each * scale)

    def whereabouts(self) -> str:
        """Where its last move ended."""
        if self.made and (move := self.stage(self.made).move).end < 1:
            return (
                f"between {self.system.name_of(move.source)} and {self.system.name_of(self.system.targets[move.edge])}"
            )
        return f"at {self.system.name_of(self.state)}"

    def _is_barred(self, move: Move) -> bool:
        return move.edge in self._closed and not move.begin

    def _moves(self, after: int) -> tuple[Move, ...]:
        return tuple(self.stage(step).move._replace(step=step) for step in range(after + 1, self.released + 1))
