"""The tape that makes a city drivable by a Khepera III: a line down each lane, and a bar across each state."""

from planner.maps.taping.fit import check_fit
from planner.maps.taping.laying import tape_city
from planner.maps.taping.scheme import TAPE_WIDTH, TEST_STRIP, Line, Mark, MarkKind, Taping

__all__ = ["TAPE_WIDTH", "TEST_STRIP", "Line", "Mark", "MarkKind", "Taping", "check_fit", "tape_city"]
