"""Closed roads. A team does not replan: it waits for them to open, which its meetings allow for like any delay."""

from collections.abc import Sequence

from planner.teams.driver import Driver
from planner.teams.team import Team


class ClosedRoads:
    def __init__(self, team: Team) -> None:
        self._team = team
        self._roads: dict[str, list[frozenset[int]]] = {}  # road -> its edges on each robot's map

    def close(self, road: str) -> None:
        self._roads[road] = self._team.edges_of_road(road)

    def open(self, road: str) -> None:
        """With it opens every closed road that is a part of it."""
        opened = self._team.edges_of_road(road)
        self._roads = {
            name: edges
            for name, edges in self._roads.items()
            if not all(some <= more for some, more in zip(edges, opened, strict=True))
        }

    def edges(self, robot: int) -> frozenset[int]:
        return frozenset[int]().union(*(edges[robot] for edges in self._roads.values()))

    def hindrance(self, drivers: Sequence[Driver]) -> str:
        """Who stands for which road; "" if nobody does."""
        facts = []
        for robot, driver in enumerate(drivers if self._roads else ()):
            if (edge := driver.barred_from) is not None:
                road = next(name for name, edges in self._roads.items() if edge in edges[robot])
                facts.append(f"{road} is closed on the route of {driver.name}")
        return "; ".join(facts)
