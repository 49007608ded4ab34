"""Where along an edge a robot is after so many ticks, if it keeps to the plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.maps.system import TransitionSystem
from planner.teams.rounding import ticks_of


@dataclass(frozen=True, eq=False)
class Pace:
    """Per edge. Rounding stretches the dwell and the drive alike."""

    ticks: Floats  # whole numbers
    standing: Floats  # how many of them the dwell at the source takes

    @classmethod
    def of(cls, system: TransitionSystem, resolution: float) -> Self:
        dwells = np.zeros(system.size)
        dwells[list(system.dwells)] = list(system.dwells.values())
        ticks = ticks_of(system.weights, resolution)
        return cls(ticks, ticks * dwells[system.sources] / system.weights)

    def along(self, edges: Ints | int, elapsed: Floats | float) -> Floats:
        standing = self.standing[edges]
        return np.asarray(np.maximum(elapsed - standing, 0.0) / (self.ticks[edges] - standing))

    def elapsed(self, edges: Ints | int, along: Floats | float) -> Floats:
        standing = self.standing[edges]
        return np.asarray(standing + along * (self.ticks[edges] - standing))
