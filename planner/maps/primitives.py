"""What a car can do and what it can sense, as the paper lists them."""

from dataclasses import dataclass
from enum import StrEnum


class Primitive(StrEnum):
    FOLLOW_ROAD = "follow_road"
    GO_STRAIGHT = "go_straight"
    TURN_LEFT = "turn_left"
    TURN_RIGHT = "turn_right"
    PARK = "park"
    UNPARK = "unpark"


class Sensor(StrEnum):
    """The four sensor events that the map predicts. The fifth, an obstacle, can come anywhere."""

    ENTER_INTERSECTION = "enter_intersection"
    ENTER_ROAD = "enter_road"
    PASS_LOT = "pass_lot"
    PARKED = "parked"


@dataclass(frozen=True, slots=True)
class Leg:
    """The part of an edge that one primitive drives."""

    primitive: Primitive
    end: float  # as a fraction of the edge's length
    sensor: Sensor | None  # what fires at that end
