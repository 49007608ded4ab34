"""Each robot's moves from beat to beat, and when the beats fall at the map's true times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from planner.execution.itinerary import Itinerary
from planner.execution.messages import Move
from planner.teams.beats import Beat, Meetings, beats_of, longest_gap
from planner.teams.letters import Letters
from planner.teams.timeline import Timeline, trip_at


class Stage(NamedTuple):
    """A move, which is part of an edge if it begins or ends at an extra node."""

    move: Move
    driving: float  # seconds at nominal speed, after the move's dwell
    beat: int  # the index of the one that it ends in


@dataclass(frozen=True, eq=False)
class Schedule:
    timeline: Timeline
    letters: Letters
    meetings: Meetings

    @cached_property
    def beats(self) -> list[Beat]:
        return beats_of(self.timeline, self.letters, self.meetings)

    @cached_property
    def lap_begins(self) -> int:
        """The index of the meeting at which the first lap begins. The last beat ends every lap."""
        return next(index for index, beat in enumerate(self.beats) if beat.tick == self.timeline.settles)

    @cached_property
    def stages(self) -> list[list[Stage]]:
        """Per robot, to the end of the first lap."""
        return [list(self._stages(robot)) for robot in range(len(self.timeline.team))]

    def times(self, speed: float = 1.0) -> list[float]:
        """The second of each beat, if every robot drives at this factor of its nominal speed."""
        upcoming = [iter(stages) for stages in self.stages]
        times, free = [0.0], [0.0] * len(upcoming)
        for beat in self.beats[1:]:
            stages = {robot: next(upcoming[robot]) for robot in beat.robots}
            times.append(max(free[robot] + stage.move.dwell + stage.driving / speed for robot, stage in stages.items()))
            for robot in beat.robots:
                free[robot] = times[-1]
        return times

    @cached_property
    def visits(self) -> list[int]:
        """The beats of a lap that end a gap."""
        lap = range(self.lap_begins + 1, len(self.beats))
        return [index for index in lap if self.letters.ends_gap(self.beats[index].letter)]

    def cost_and_lap(self) -> tuple[float, float]:
        """What an undisturbed run measures, waits included."""
        times = self.times()
        lap = times[-1] - times[self.lap_begins]
        begins, ends = longest_gap([times[index] for index in self.visits], lap)
        return ends - begins, lap

    def gap_bound(self, slowest: float, fastest: float) -> float:
        """No gap on the cycle is longer while speeds stay between these factors. docs/teams.md derives it."""
        late, early = self.times(slowest), self.times(fastest)
        size, lap = len(self.timeline.team), self.lap_begins

        def lag(visit: int) -> float:
            """How much later than at top speed the visit can be, counted from the last meeting of all."""
            met = next(index for index in range(visit, -1, -1) if len(self.beats[index].robots) == size)
            return (late[visit] - late[met]) - (early[visit] - early[met])

        slow = [*(late[visit] for visit in self.visits), late[self.visits[0]] + late[-1] - late[lap]]
        return max(
            ends - begins + lag(visit) for visit, (begins, ends) in zip(self.visits, pairwise(slow), strict=True)
        )

    def stretches(self) -> tuple[tuple[int, ...], ...]:
        """Per robot, the edges that it is on during the longest planned gap."""
        timeline = self.timeline
        begins, ends = longest_gap([self.beats[index].tick for index in self.visits], timeline.lap)
        runs = (timeline.trips_before(robot, ends) for robot in range(len(timeline.team)))
        return tuple(tuple(trip.edge for trip in trips[trip_at(trips, begins) :]) for trips in runs)

    def _stages(self, robot: int) -> Iterator[Stage]:
        timeline = self.timeline
        system, pace, trips = timeline.team.systems[robot], timeline.paces[robot], timeline.trips[robot]
        whole: Sequence[Move] = Itinerary(system, timeline.routes[robot], 0).release(len(trips))
        own = [index for index, beat in enumerate(self.beats) if robot in beat.robots]
        for before, index in pairwise(own):
            number = trip_at(trips, self.beats[before].tick)
            move, (began, edge) = whole[number], trips[number]
            elapsed = [self.beats[each].tick - began for each in (before, index)]
            begin, end = (float(pace.along(edge, each)) for each in elapsed)
            standing = float(pace.standing[edge])
            stood = (min(elapsed[1], standing) - min(elapsed[0], standing)) / standing if standing else 0.0
            target = move.target if robot in self.beats[index].states else move.source
            part = move._replace(target=target, dwell=move.dwell * stood, begin=begin, end=end)
            yield Stage(part, system.travel_time(edge) * (end - begin), index)
