"""What can go wrong in the world, with every name already turned into states and edges."""

import math
from random import Random
from typing import NamedTuple


class Span(NamedTuple):
    """A range from which values are drawn evenly."""

    low: float
    high: float

    def draw(self, chance: Random) -> float:
        return self.low if self.low == self.high else chance.uniform(self.low, self.high)


class Obstacle(NamedTuple):
    time: float
    spots: tuple[tuple[int, float], ...]  # an edge and a fraction of its length, for each lane that it blocks
    lasts: Span = Span(math.inf, math.inf)
    robot: int = 0  # whose map the edges are on


class RandomObstacles(NamedTuple):
    """A Poisson stream of obstacles."""

    every: float  # mean seconds from one to the next
    lasts: Span
    edges: tuple[int, ...] = ()  # where they may fall; without any, just ahead of the car
    robot: int = 0


class Trouble(NamedTuple):
    speed: Span = Span(1.0, 1.0)  # factor of the nominal speed, drawn for each move
    parked: Span = Span(0.0, 0.0)  # seconds on top of the dwell, at lots and wherever there is a dwell
    obstacles: tuple[Obstacle, ...] = ()
    random_obstacles: tuple[RandomObstacles, ...] = ()
    missed_events: float = 0.0  # share of sensor events that go unreported
    wrong_turns: float = 0.0  # share of junctions at which the car takes another way
    lost: tuple[tuple[float, int], ...] = ()  # when which robot loses track of where it is


NO_TROUBLE = Trouble()


def stream(seed: int, purpose: str, index: int = 0) -> Random:
    """Random numbers for one purpose, so that adding one kind of trouble does not reshuffle the others."""
    return Random(f"{seed}/{purpose}/{index}")
