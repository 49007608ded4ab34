"""What a city looks like on the ground, for drawing it and for taping it. All lengths are metres."""

from dataclasses import dataclass

from planner.arrays import Floats


@dataclass(frozen=True, eq=False)
class RoadLayout:
    name: str
    centre: Floats  # polyline from the edge of one intersection to the edge of the other
    one_way: bool  # one lane on the centre line, driven along it; otherwise a lane on each side


@dataclass(frozen=True, eq=False)
class IntersectionLayout:
    name: str
    x: float
    y: float
    outline: Floats  # polygon of the paved area between its roads' ends


@dataclass(frozen=True, eq=False)
class LotLayout:
    name: str
    x: float  # where the parked car stands
    y: float
    heading: float
    siding: Floats  # the car's path from the branching point, through the bay, back to the lane


@dataclass(frozen=True, eq=False)
class CityLayout:
    lane_width: float
    left_hand: bool
    speed: float  # metres per second
    roads: tuple[RoadLayout, ...]
    intersections: tuple[IntersectionLayout, ...]
    lots: tuple[LotLayout, ...]
