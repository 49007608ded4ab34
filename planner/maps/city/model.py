"""A city as its author gives it. All lengths are metres."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.errors import InputError

Point = tuple[float, float]


class CityError(InputError):
    """A city that cannot be built. `part` is the section and the name at fault, such as ("lots", "P1")."""

    def __init__(self, section: str, name: str, problem: str) -> None:
        super().__init__(problem)
        self.part = (section, name)


@dataclass(frozen=True)
class Road:
    start: str
    end: str
    via: tuple[Point, ...] = ()  # corners, which are rounded
    one_way: bool = False


@dataclass(frozen=True)
class Lot:
    road: str
    at: float  # along the road's middle, from the centre of its first intersection
    left: bool = False  # the side, looking from the road's start to its end


@dataclass(frozen=True)
class LotAtPoint:
    """A lot on the nearest road, on the side where the point lies."""

    x: float
    y: float


@dataclass(frozen=True)
class City:
    intersections: Mapping[str, Point]
    roads: Mapping[str, Road]
    lots: Mapping[str, Lot | LotAtPoint] = field(default_factory=dict)
    lane_width: float = 0.16
    speed: float = 0.042  # metres per second
    left_hand: bool = False
