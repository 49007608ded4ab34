"""A team's run as planned: which edge each robot begins at which tick."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from planner.route import Route
from planner.teams.pace import Pace
from planner.teams.team import Team


class Trip(NamedTuple):
    tick: int  # at which it begins
    edge: int


@dataclass(frozen=True, eq=False)
class Timeline:
    """From the tick `settles` on, all repeats every `lap` ticks. Each robot is then on the first edge of its cycle."""

    team: Team
    paces: Sequence[Pace]
    routes: tuple[Route, ...]
    settles: int
    lap: int

    @property
    def end(self) -> int:
        """Of the first lap."""
        return self.settles + self.lap

    @cached_property
    def starts(self) -> tuple[int, ...]:
        return tuple(route.start(system) for route, system in zip(self.routes, self.team.systems, strict=True))

    @cached_property
    def trips(self) -> list[list[Trip]]:
        """Per robot, those that begin before the first lap ends."""
        return [self.trips_before(robot, self.end) for robot in range(len(self.team))]

    @cached_property
    def arrivals(self) -> dict[int, dict[int, int]]:
        """Tick -> robot -> the state that it reaches then; in order, from the start to the end of the first lap."""
        found: dict[int, dict[int, int]] = {}
        for robot, system in enumerate(self.team.systems):
            for tick, edge in self.trips_before(robot, self.end + 1):
                found.setdefault(tick, {})[robot] = int(system.sources[edge])
        return dict(sorted(found.items()))

    def trips_before(self, robot: int, tick: float) -> list[Trip]:
        return list(takewhile(lambda trip: trip.tick < tick, trips_of(self.routes[robot].edges(), self.paces[robot])))

    def settling_at(self, tick: int) -> "Timeline":
        """The same run, with laps counted from a later tick."""
        routes = [
            route_of(self.trips_before(robot, tick + self.lap + 1), tick, self.lap) for robot in range(len(self.team))
        ]
        return Timeline(self.team, self.paces, tuple(routes), tick, self.lap)


def trips_of(edges: Iterable[int], pace: Pace) -> Iterator[Trip]:
    tick = 0
    for edge in edges:
        yield Trip(tick, edge)
        tick += int(pace.ticks[edge])


def trip_at(trips: Sequence[Trip], tick: float) -> int:
    """The index of the last trip to have begun."""
    return bisect_right(trips, tick, key=lambda trip: trip.tick) - 1


def route_of(trips: Sequence[Trip], settles: int, lap: int) -> Route:
    edges, first = tuple(trip.edge for trip in trips), trip_at(trips, settles)
    return Route(edges[:first], edges[first : trip_at(trips, settles + lap)])
