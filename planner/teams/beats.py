"""What happens in a team's run, in the planned order: lone arrivals and meetings."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from planner.teams.letters import Letters
from planner.teams.timeline import Timeline

Meetings = Mapping[float, tuple[int, ...]]  # tick -> the robots that wait there for one another


class Beat(NamedTuple):
    tick: float
    robots: tuple[int, ...]  # several at a meeting
    states: Mapping[int, int]  # of those that are at places; the others wait at extra nodes
    letter: int | None  # None if no robot is at a place


def beats_of(timeline: Timeline, letters: Letters, meetings: Meetings) -> list[Beat]:
    """To the end of the first lap. The first is the start; `meetings` has that, and both ends of the lap."""
    return list(_beats(timeline, letters, meetings))


def _beats(timeline: Timeline, letters: Letters, meetings: Meetings) -> Iterator[Beat]:
    for tick in sorted({*timeline.arrivals, *meetings}):
        arriving, group = timeline.arrivals.get(int(tick), {}) if tick == int(tick) else {}, meetings.get(tick, ())
        if group:
            states = {robot: arriving[robot] for robot in group if robot in arriving}
            yield Beat(tick, group, states, letters.of(states) if states else None)
        for robot, state in arriving.items():
            if robot not in group:
                yield Beat(tick, (robot,), {robot: state}, letters.of({robot: state}))


def longest_gap(visits: Sequence[float], lap: float) -> tuple[float, float]:
    """When the longest gap between these instants of one lap begins and ends, wrap-around included."""
    ordered = sorted(visits)
    return max(pairwise([*ordered, ordered[0] + lap]), key=lambda gap: gap[1] - gap[0])
