"""Cars that see one another: one at a time holds a place, and none closes up on another in a lane."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from planner.maps.system import TransitionSystem
from planner.teams.road import roads_of

if TYPE_CHECKING:
    from sim.world.car import Car

# Shares of the spacing that plans keep, so that a car which keeps to one is never held up.
_HALTS_AT, _SETS_OFF_AT = 0.9, 0.95


class Traffic:
    def __init__(self, systems: Sequence[TransitionSystem], cars: "Sequence[Car]") -> None:
        self._cars = cars
        self._roads = roads_of(systems)
        self._claimed: dict[int, int] = {}  # robot -> the edge whose target it has been let into

    @property
    def moving(self) -> bool:
        return any(car.moving for car in self._cars)

    def stir(self) -> None:
        """A car has set off, so those that are held up look again."""
        for car in self._cars:
            car.look_again()

    def free_until(self, robot: int, edge: int, along: float) -> float:
        """The fraction to which the car may drive before it must look again; `along` itself if it must halt."""
        road = self._roads[robot]
        others = [
            (other, car.way.edge, car.along) for other, car in enumerate(self._cars) if other != robot and car.way
        ]
        nears, length = float(road.nears[edge]), float(road.length[edge])
        limit = along + road.spacing / length
        if along < nears:
            self._claimed.pop(robot, None)
            limit = min(limit, nears)
        elif self._claimed.get(robot) != edge:
            if any(road.target[edge] in self._held(*other) for other in others):
                return along
            self._claimed[robot] = edge
        to_go = (1 - along) * length
        room = min(
            (to_go - ahead for other in others if (ahead := self._to_go(road.lane[edge], *other)) < to_go),
            default=math.inf,
        )
        closest = along + (room - _HALTS_AT * road.spacing) / length if room > _SETS_OFF_AT * road.spacing else along
        return min(limit, max(closest, float(road.joins[edge])))

    def _held(self, robot: int, edge: int, along: float) -> list[int]:
        road = self._roads[robot]
        arriving = along >= 1 or (self._claimed.get(robot) == edge and along >= road.nears[edge])
        return [road.source[edge]] * bool(along < road.leaves[edge]) + [road.target[edge]] * bool(arriving)

    def _to_go(self, lane: int, robot: int, edge: int, along: float) -> float:
        """How far a car is from the end of this lane; infinite if it is not in it."""
        road = self._roads[robot]
        inside = road.lane[edge] == lane and road.joins[edge] <= along < 1
        return float((1 - along) * road.length[edge]) if inside else math.inf
