"""Where the robot believes it is: an extended Kalman filter over the wheel counters and the tape.

Beside the pose it learns three errors of the wheels, so that each turn across bare floor is truer than the last.
"""

import math

import numpy as np

from hardware.khepera.chassis import SENSORS_AHEAD
from planner.maps.geometry import wrapped
from planner.maps.taping import Mark

# Standard deviations of x, y and heading as a person sets the robot down, and of stretch, veer and overturn.
_PLACED = (0.008, 0.008, math.radians(2.5))
_UNCALIBRATED = (0.012, 0.12, 0.015)
# Variance that each gains per metre driven. The position's also covers tape that was laid a little off plan.
_WANDER = np.diag(np.square([0.008, 0.008, 0.014, 0.0005, 0.003, 0.0005]))


class Estimator:
    def __init__(self, mark: Mark) -> None:
        self.stretch = 0.0  # share by which the robot goes further than its counters say
        self.veer = 0.0  # radians per metre that it turns unasked, because its wheels differ
        self.overturn = 0.0  # share by which it turns further than its counters say
        self._jacobian = np.eye(6)
        self._slopes = np.zeros(6)
        self.x, self.y, self.heading = mark.x, mark.y, mark.heading
        self._covariance = np.diag(np.square([*_PLACED, *_UNCALIBRATED]))

    def sensors(self) -> tuple[float, float]:
        """The point midway between the floor sensors."""
        return self.x + SENSORS_AHEAD * math.cos(self.heading), self.y + SENSORS_AHEAD * math.sin(self.heading)

    def move(self, distance: float, turn: float) -> None:
        if not distance and not turn:
            return
        true_turn = turn * (1 + self.overturn) + distance * self.veer
        cos, sin = math.cos(self.heading + true_turn / 2), math.sin(self.heading + true_turn / 2)
        dx, dy = distance * (1 + self.stretch) * cos, distance * (1 + self.stretch) * sin
        self.x, self.y, self.heading = self.x + dx, self.y + dy, self.heading + true_turn
        jacobian = self._jacobian
        jacobian[0, 2], jacobian[0, 3] = -dy, dx
        jacobian[1, 2], jacobian[1, 3] = dx, dy
        jacobian[2, 4], jacobian[2, 5] = distance, turn
        self._covariance = jacobian.dot(self._covariance).dot(jacobian.T)
        self._covariance += _WANDER * (abs(distance) + 0.044 * abs(turn))

    def correct(self, east: float, north: float, surprise: float, deviation: float) -> None:
        """The sensors were measured `surprise` metres further along the unit vector (east, north) than believed."""
        slopes = self._slopes
        slopes[0], slopes[1] = east, north
        slopes[2] = SENSORS_AHEAD * (north * math.cos(self.heading) - east * math.sin(self.heading))
        shared = self._covariance.dot(slopes)
        gain = shared / (shared.dot(slopes) + deviation**2)
        self._covariance -= gain[:, None] * shared
        x, y, heading, stretch, veer, overturn = gain.tolist()
        self.x += x * surprise
        self.y += y * surprise
        self.heading += heading * surprise
        self.stretch += stretch * surprise
        self.veer += veer * surprise
        self.overturn += overturn * surprise

    def doubt(self, east: float, north: float, metres: float) -> None:
        """Admit that the position may be so far out along a unit vector, for a cause that the filter does not model."""
        self._covariance[:2, :2] += np.outer([east, north], [east, north]) * metres**2

    def tidy(self) -> None:
        """Keep rounding from building up over an endless run."""
        self._covariance = (self._covariance + self._covariance.T) / 2
        self.heading = wrapped(self.heading)
