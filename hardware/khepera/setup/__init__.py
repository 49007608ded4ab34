"""First contact with a robot, on a test strip: what `roundsman khepera check` and `calibrate` do."""

from hardware.khepera.setup.calibrating import calibrate
from hardware.khepera.setup.checking import check
from hardware.khepera.setup.exercises import Attendant, Finding

__all__ = ["Attendant", "Finding", "calibrate", "check"]
