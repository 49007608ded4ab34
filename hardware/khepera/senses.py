"""From darkness and reflections to what the paper's car senses: the line, a bar, an obstacle."""

from typing import NamedTuple

from hardware.khepera.chassis import Reading

_SOME_TAPE = 0.2  # darkness
_AT_EDGE = 0.08
_EDGE_WIDTH = 0.003  # metres of sideways travel per unit of difference, while both sensors ride the edges
_ONE_SIDED = (0.005, 0.019)  # how far off the line's middle the robot is when one sensor alone sees tape

# Ring readings, by the measured curve with a white floor's glow added: 300 is 63 mm, 600 is 45 mm, 900 is 36 mm.
_HALT_AHEAD, _HALT_ASIDE, _TOO_NEAR = 300, 600, 900
_CLEAR = 0.7  # of the reading that halts


def sees_tape(reading: Reading) -> bool:
    return reading.left > _SOME_TAPE or reading.right > _SOME_TAPE


def sees_bar(reading: Reading) -> bool:
    """On the line the two darknesses add up to about 1, wherever the robot is across it."""
    return reading.left + reading.right > 1.5 and reading.left > 0.55 and reading.right > 0.55


def sees_no_bar(reading: Reading) -> bool:
    """Between this and `sees_bar` lie a bar's edges and its palest patches."""
    return reading.left + reading.right < 1.2 or min(reading.left, reading.right) < 0.4


def line_offset(reading: Reading, believed: float) -> tuple[float, float] | None:
    """How far left of the line the sensors are, and the deviation of that; None if the reading adds nothing."""
    if reading.left > _AT_EDGE and reading.right > _AT_EDGE:
        if reading.left + reading.right > 1.3:  # the edge of a bar
            return None
        return (reading.right - reading.left) * _EDGE_WIDTH, 0.002
    side = 1.0 if reading.right > reading.left else -1.0
    nearest = min(max(side * believed, _ONE_SIDED[0]), _ONE_SIDED[1])
    return None if nearest == side * believed else (side * nearest, 0.004)


class Bar(NamedTuple):
    """A stretch over which both sensors were dark, in metres along the course."""

    middle: float
    least: float  # the bounds on its depth that the samples give
    most: float


class BarFinder:
    def __init__(self, distance: float) -> None:
        self._before = distance  # the last sample before the dark
        self._dark: tuple[float, float] | None = None
        self._after: float | None = None

    @property
    def dark_for(self) -> float:
        return self._dark[1] - self._dark[0] if self._dark else 0.0

    @property
    def busy(self) -> bool:
        return self._dark is not None

    def feed(self, distance: float, dark: bool) -> Bar | None:
        """A bar ends at the second light sample after it, since a single one may be grain or a garbled reply."""
        if dark:
            self._dark, self._after = (self._dark[0] if self._dark else distance, distance), None
        elif self._dark is None:
            self._before = distance
        elif self._after is None:
            self._after = distance
        else:
            (first, last), before, after = self._dark, self._before, self._after
            self._before, self._dark, self._after = distance, None, None
            return Bar((before + first + last + after) / 4, last - first, after - before)
        return None


class Lookout:
    """Whether something stands in the way. Two readings in a row halt the robot, and four let it go."""

    def __init__(self) -> None:
        self.blocked = False
        self._against = 0

    def feed(self, ring: list[int]) -> bool:
        """Whether `blocked` has changed."""
        nearness = max(max(ring[3], ring[4]) / _HALT_AHEAD, max(ring[2], ring[5]) / _HALT_ASIDE)
        self._against = self._against + 1 if (nearness < _CLEAR if self.blocked else nearness > 1.0) else 0
        if self._against < (4 if self.blocked else 2):
            return False
        self.blocked, self._against = not self.blocked, 0
        return True

    @property
    def wary(self) -> bool:
        """Whether the robot should stand: it does so already at the first reading."""
        return self.blocked or self._against > 0


def too_near(ring: list[int], *, behind: bool) -> bool:
    return max((ring[0], ring[7], ring[8]) if behind else ring[2:6]) > _TOO_NEAR
