"""Find where robots must wait for one another.

If all meet at every joint state, the real word is the planned one. From there meetings are dropped, and then robots
from meetings, for as long as the mission, the cost and the robots' distance are all still proved to be kept.
"""

from bisect import insort
from collections.abc import Sequence
from typing import NamedTuple

from planner import progress
from planner.logic.translation import TooLargeError
from planner.teams.apart import handovers
from planner.teams.beats import Meetings, beats_of, longest_gap
from planner.teams.letters import Letters
from planner.teams.orderings import Orderings
from planner.teams.road import Road
from planner.teams.timeline import Timeline


class Waits(NamedTuple):
    timeline: Timeline  # its laps begin at a meeting of all, which bounds the drift
    meetings: Meetings
    minimal: bool  # each was shown to be needed; otherwise some were kept because the proof was too large


def waits_for(timeline: Timeline, letters: Letters, cost: float, roads: Sequence[Road] = ()) -> Waits:
    """`cost` is in ticks. With `roads`, the waits keep the robots apart too."""
    try:
        orderings = Orderings(letters.obligations, len(timeline.team))
    except TooLargeError:
        orderings = None

    def settling_at(tick: int) -> Waits:
        return _Pruning(timeline.settling_at(tick), letters, cost, roads, orderings).waits()

    def merit(tick: int) -> tuple[int, bool]:
        """A meeting is best where no extra node is needed, and then where a gap ends, which tightens the bound."""
        states = timeline.arrivals[tick]
        return len(states), letters.ends_gap(letters.of(states))

    def in_lap(tick: float) -> int:
        return timeline.settles + int(tick - timeline.settles) % timeline.lap

    first = settling_at(max((tick for tick in timeline.arrivals if timeline.settles <= tick < timeline.end), key=merit))
    # Where all must meet anyway, that meeting may bound the drift as well.
    needed = [
        in_lap(tick)
        for tick, robots in first.meetings.items()
        if first.timeline.settles < tick < first.timeline.end
        and tick in first.timeline.arrivals
        and len(robots) == len(timeline.team)
    ]
    return min([first, settling_at(max(needed, key=merit))], key=_burden) if needed else first


def _burden(waits: Waits) -> tuple[int, int]:
    in_lap = sum(len(robots) for tick, robots in waits.meetings.items() if tick > waits.timeline.settles)
    return in_lap, len(waits.meetings)


class _Pruning:
    def __init__(
        self, timeline: Timeline, letters: Letters, cost: float, roads: Sequence[Road], orderings: Orderings | None
    ) -> None:
        self._timeline, self._letters, self._cost, self._orderings = timeline, letters, cost, orderings
        everyone = tuple(range(len(timeline.team)))
        ticks: list[float] = list(timeline.arrivals)
        passing = handovers(timeline, roads) if roads else []
        for handover in sorted(passing, key=lambda each: each.slack):
            if not handover.among(ticks):
                insort(ticks, (handover.freed + handover.needed) / 2)
        self._meetings = dict.fromkeys(ticks, everyone)
        # tick -> the handovers that a meeting then would see to: the two robots, and every tick that would do
        self._handovers: dict[float, set[tuple[frozenset[int], tuple[float, ...]]]] = {tick: set() for tick in ticks}
        for handover in passing:
            for tick in (window := tuple(handover.among(ticks))):
                self._handovers[tick].add((handover.robots, window))

    def waits(self) -> Waits:
        before = None
        # A meeting joins letters, so dropping one can make another needless: go on until nothing changes.
        while self._orderings and self._meetings != before:
            before, self._orderings.gave_up = self._meetings, False
            self._drop(self._loose())
            for tick in self._loose():
                for robot in self._meetings[tick]:
                    if len(others := tuple(each for each in self._meetings[tick] if each != robot)) > 1:
                        self._adopt(self._meetings | {tick: others})
        minimal = self._orderings is not None and not self._orderings.gave_up
        return Waits(self._timeline, dict(sorted(self._meetings.items())), minimal)

    def _loose(self) -> list[float]:
        """The meetings that may go, those with the most extra nodes first."""
        timeline = self._timeline
        at_places: dict[float, int] = {tick: len(states) for tick, states in timeline.arrivals.items()}
        ticks = self._meetings.keys() - {0, timeline.settles, timeline.end}
        return sorted(ticks, key=lambda tick: (at_places.get(tick, 0), tick))

    def _drop(self, ticks: list[float]) -> None:
        """All of these if possible, or else what can be spared of each half."""
        gone = set(ticks)
        kept = {tick: robots for tick, robots in self._meetings.items() if tick not in gone}
        if ticks and not self._adopt(kept) and len(ticks) > 1:
            self._drop(ticks[: len(ticks) // 2])
            self._drop(ticks[len(ticks) // 2 :])

    def _adopt(self, meetings: dict[float, tuple[int, ...]]) -> bool:
        progress.report(f"finding where the robots must wait: at most {len(self._meetings):,} meetings")
        if enough := self._keep_apart(meetings) and self._keep_mission(meetings):
            self._meetings = meetings
        return enough

    def _keep_apart(self, meetings: Meetings) -> bool:
        changed = (tick for tick, robots in self._meetings.items() if meetings.get(tick) != robots)
        return all(
            any(pair.issubset(meetings.get(tick, ())) for tick in window)
            for each in changed
            for pair, window in self._handovers[each]
        )

    def _keep_mission(self, meetings: Meetings) -> bool:
        timeline, beats = self._timeline, beats_of(self._timeline, self._letters, meetings)
        visits = [beat.tick for beat in beats if beat.tick > timeline.settles and self._letters.ends_gap(beat.letter)]
        if not visits or not self._orderings:
            return False
        begins, ends = longest_gap(visits, timeline.lap)
        return ends - begins <= self._cost and self._orderings.all_hold(beats, timeline.settles)
