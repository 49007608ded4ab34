"""When the plan in force brings a robot to an edge."""

from collections.abc import Sequence
from itertools import islice

from planner.execution.log import Planned, Visit
from planner.maps.system import TransitionSystem


class Forecast:
    def __init__(self, systems: Sequence[TransitionSystem], planned: Planned) -> None:
        self._systems = systems
        self._planned = planned
        self._moves = [-1] * len(systems)  # made under this plan; the visit to the start ends no move
        self._since = [0.0] * len(systems)

    def note(self, entry: Planned | Visit) -> None:
        if isinstance(entry, Visit):
            self._moves[entry.robot] += 1
            self._since[entry.robot] = entry.time
        else:
            self._planned = entry
            self._moves = [min(moves, 0) for moves in self._moves]
            self._since = [entry.time] * len(self._systems)

    def time_at(self, edge: int, along: float, robot: int, now: float) -> float | None:
        """The next time that the robot passes this point if nothing disturbs it, or None if it never does."""
        system, route = self._systems[robot], self._planned.routes[robot]
        made, time = max(self._moves[robot], 0), self._since[robot]
        made -= max(made - len(route.prefix), 0) // len(route.cycle) * len(route.cycle)
        for each in islice(route.edges(), made, made + len(route.prefix) + len(route.cycle) + 1):
            weight = float(system.weights[each])
            time = (time if time + weight >= now else now) + weight  # an overdue move may be all still to come
            # In a city, the edges into one state all end on the same stretch of lane.
            if each == edge or (system.city and system.targets[each] == system.targets[edge]):
                passing = time - (1.0 - along) * system.travel_time(edge)
                if passing >= now:
                    return passing
        return None
