"""What happens round the emulated robot: obstacles come and go, and a hand may carry it off."""

import math
from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import count
from random import Random

import numpy as np

from planner.execution.messages import Obstruction, Pose
from planner.maps.geometry import pose_along
from planner.maps.system import TransitionSystem
from planner.maps.taping import Mark
from sim.khepera.robot import OBSTACLE_RADIUS, RADIUS, Robot
from sim.world.trouble import Obstacle, RandomObstacles, Trouble, stream

_PLACING = (0.003, math.radians(1.5))  # how far out a person sets the robot down: metres each way, and heading


def set_down(robot: Robot, mark: Mark, chance: Random) -> None:
    """Stand the robot on a bar, as well as a person does by eye."""
    x, y = robot.floor.as_laid(np.array([mark.x, mark.y])).tolist()
    off_x, off_y, askew = (chance.uniform(-1, 1) for _ in range(3))
    robot.put(x + off_x * _PLACING[0], y + off_y * _PLACING[0], mark.heading + askew * _PLACING[1])


class Surroundings:
    """Times are the run's. Nothing happens by itself: the owner calls `catch_up` at `next_change`."""

    def __init__(self, robot: Robot, system: TransitionSystem, trouble: Trouble, seed: int) -> None:
        self._robot, self._system = robot, system
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        self._changes: list[Obstruction] = []
        self._now = 0.0
        self.passing = 0  # obstacles now present that will be taken away
        self.last_taken = -math.inf
        self.pose: Pose | None = None  # the robot's last report, for obstacles that fall just ahead of it
        for index, obstacle in enumerate(trouble.obstacles):
            lasts = obstacle.lasts.draw(stream(seed, "obstacle", index))
            self._at(obstacle.time, partial(self._set, obstacle, lasts))
        for index, source in enumerate(trouble.random_obstacles):
            self._await_random(source, stream(seed, "random obstacles", index))
        for time, _ in trouble.lost:
            self._at(time, self._carry_off)

    @property
    def next_change(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def catch_up(self, now: float) -> list[Obstruction]:
        self._now = now
        while self.next_change <= now + 1e-9:
            heappop(self._agenda)[2]()
        changes, self._changes = self._changes, []
        return changes

    def drop_obstacle(self, now: float, edge: int, along: float, lasts: float) -> None:
        self._at(now, partial(self._put, edge, along, lasts))

    def _at(self, time: float, action: Callable[[], None]) -> None:
        heappush(self._agenda, (time, next(self._order), action))

    def _set(self, obstacle: Obstacle, lasts: float) -> None:
        for edge, along in obstacle.spots:
            self._put(edge, along, lasts)

    def _put(self, edge: int, along: float, lasts: float) -> None:
        assert self._system.shapes is not None
        spot = pose_along(self._system.shapes[edge], along)[:2]
        if math.dist(spot, (self._robot.x, self._robot.y)) < RADIUS + OBSTACLE_RADIUS + 0.02:
            self._at(self._now + 0.5, partial(self._put, edge, along, lasts))  # the robot is in the way
            return
        self._robot.obstacles.append(spot)
        self._changes.append(Obstruction(self._now, edge, along, True))
        if lasts < math.inf:
            self.passing += 1
            self._at(self._now + lasts, partial(self._take, spot, edge, along))

    def _take(self, spot: tuple[float, float], edge: int, along: float) -> None:
        self._robot.obstacles.remove(spot)
        self.passing -= 1
        self.last_taken = self._now
        self._changes.append(Obstruction(self._now, edge, along, False))

    def _await_random(self, source: RandomObstacles, chance: Random) -> None:
        self._at(self._now + chance.expovariate(1 / source.every), partial(self._scatter, source, chance))

    def _scatter(self, source: RandomObstacles, chance: Random) -> None:
        share, lasts = chance.uniform(0.2, 0.9), source.lasts.draw(chance)
        if source.edges:
            self._put(chance.choice(source.edges), share, lasts)
        elif self.pose and self.pose.rate > 0.0:
            self._put(self.pose.edge, self.pose.along + share * (1.0 - self.pose.along), lasts)
        self._await_random(source, chance)

    def _carry_off(self) -> None:
        """Onto bare floor, clear of the city. The pilot has to notice by itself."""
        assert self._system.shapes is not None
        west = min(float(shape[:, 0].min()) for shape in self._system.shapes)
        self._robot.put(west - 2.0, self._robot.y, self._robot.heading)
