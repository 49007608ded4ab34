"""Named robots, each on its map, and the propositions that speak of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import Ints
from planner.errors import InputError
from planner.maps.system import TransitionSystem


@dataclass(frozen=True, eq=False)
class Team:
    """`upload` holds where any robot's map has it, and `r1.upload` only where that of r1 does."""

    names: tuple[str, ...]
    systems: tuple[TransitionSystem, ...]

    def __len__(self) -> int:
        return len(self.names)

    def knows(self, name: str) -> bool:
        return any(any(self._readings(robot, name)) for robot in range(len(self)))

    def propositions(self) -> Iterable[str]:
        for robot, system in zip(self.names, self.systems, strict=True):
            for name in system.propositions():
                yield from (name, f"{robot}.{name}")

    def states_of(self, robot: int, name: str) -> Ints:
        """The states in which this robot makes the proposition hold; there may be none."""
        found = [self.systems[robot].states_of(reading) for reading in self._readings(robot, name)]
        return np.unique(np.concatenate(found)) if found else np.zeros(0, dtype=np.int64)

    def edges_of_road(self, road: str) -> list[frozenset[int]]:
        """Per robot. Raises InputError unless some map has the road."""
        found, errors = [], []
        for system in self.systems:
            try:
                found.append(frozenset(system.edges_of_road(road).tolist()))
            except InputError as error:
                found.append(frozenset())
                errors.append(error)
        if len(errors) == len(self):
            raise errors[0]
        return found

    def _readings(self, robot: int, name: str) -> Iterator[str]:
        """What the name may stand for on the robot's own map."""
        return filter(self.systems[robot].knows, {name, name.removeprefix(f"{self.names[robot]}.")})
