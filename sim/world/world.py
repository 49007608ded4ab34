"""The SimPy world: its cars, its obstacles and its clock."""

import math
from collections.abc import Generator, Sequence

import simpy

from planner.execution.messages import Event, Obstruction, Order, OrderKind, Pose, Report
from planner.maps.system import TransitionSystem
from sim.world.car import Blockage, Car
from sim.world.traffic import Traffic
from sim.world.trouble import NO_TROUBLE, Obstacle, RandomObstacles, Trouble, stream
from sim.world.ways import Ways

_Steps = Generator[simpy.Event, None, None]
_MOST_REPORTS = 1000  # obstacles may come and go for a long time with no event


class World:
    """A `Vehicle` made of one simulated car per map.

    With `poses` off it reports no `Pose`, which saves time. `solid` cars halt for one another.
    """

    def __init__(
        self,
        systems: Sequence[TransitionSystem],
        starts: Sequence[int],
        trouble: Trouble = NO_TROUBLE,
        seed: int = 0,
        *,
        poses: bool = True,
        solid: bool = False,
    ) -> None:
        self._env = env = simpy.Environment(0.0)
        self._reports: list[Report] = []
        self._eventful = self._stalled = False
        self.cars = [
            Car(env, Ways(system), int(start), robot, trouble, seed, self._on_event, self._on_pose if poses else None)
            for robot, (system, start) in enumerate(zip(systems, starts, strict=True))
        ]
        if solid:
            traffic = Traffic(systems, self.cars)
            for car in self.cars:
                car.traffic = traffic
        for index, obstacle in enumerate(trouble.obstacles):
            env.process(self._set_obstacle(obstacle, obstacle.lasts.draw(stream(seed, "obstacle", index))))
        for index, source in enumerate(trouble.random_obstacles):
            env.process(self._scatter(source, seed, index))
        for time, robot in trouble.lost:
            env.process(self._confuse(self.cars[robot], time))

    @property
    def now(self) -> float:
        return math.inf if self._stalled else self._env.now

    def send(self, order: Order) -> None:
        self._stalled = False
        self.cars[order.robot].obey(order)

    def advance(self, until: float) -> list[Report]:
        env = self._env
        self._eventful = self._stalled = False
        while (upcoming := env.peek()) <= until:
            if until == math.inf and self._is_stuck(upcoming):
                self._stalled = True
                break
            env.step()
            if self._eventful or len(self._reports) >= _MOST_REPORTS:
                until = env.now  # what happens at one instant is reported together
        else:
            while env.now < until:  # SimPy adds a difference to its clock, which can leave it a rounding short
                env.run(until)
        reports, self._reports = self._reports, []
        return reports

    def close(self) -> None:
        for robot in range(len(self.cars)):
            self.send(Order(self._env.now, OrderKind.PAUSE, robot=robot))

    def drop_obstacle(self, edge: int, along: float, lasts: float, robot: int = 0) -> None:
        """Put an obstacle down now, for `lasts` seconds."""
        self._stalled = False
        self._env.process(self._obstruct(edge, along, lasts, robot))

    def _is_stuck(self, upcoming: float) -> bool:
        """Random obstacles come for ever, so an empty queue is not the only sign."""
        if upcoming == math.inf:
            return True
        for car in self.cars:
            if not car.waiting:
                return False
        return upcoming > self._env.now and not any(car.held_up for car in self.cars)

    def _on_event(self, event: Event) -> None:
        self._reports.append(event)
        self._eventful = True

    def _on_pose(self, pose: Pose) -> None:
        self._reports.append(pose)

    def _set_obstacle(self, obstacle: Obstacle, lasts: float) -> _Steps:
        if obstacle.time:
            yield self._env.timeout(obstacle.time)
        for edge, along in obstacle.spots:
            self.drop_obstacle(edge, along, lasts, obstacle.robot)

    def _scatter(self, source: RandomObstacles, seed: int, index: int) -> _Steps:
        chance, car = stream(seed, "random obstacles", index), self.cars[source.robot]
        while True:
            yield self._env.timeout(chance.expovariate(1 / source.every))
            share, lasts = chance.uniform(0.2, 0.9), source.lasts.draw(chance)
            if source.edges:
                self.drop_obstacle(chance.choice(source.edges), share, lasts, source.robot)
            elif car.way and car.moving:
                self.drop_obstacle(car.way.edge, car.along + share * (1.0 - car.along), lasts, source.robot)

    def _obstruct(self, edge: int, along: float, lasts: float, robot: int) -> _Steps:
        """The obstacle stands in the way of every car on the same map."""
        edges = self.cars[robot].ways.system.sources
        cars = [car for car in self.cars if car.ways.system.sources is edges]
        blockage = Blockage(edge, along, lasts < math.inf)
        self._reports.append(Obstruction(self._env.now, edge, along, True, robot))
        for car in cars:
            car.block(blockage)
        if blockage.passing:
            yield self._env.timeout(lasts)
            self._reports.append(Obstruction(self._env.now, edge, along, False, robot))
            for car in cars:
                car.unblock(blockage)

    def _confuse(self, car: Car, time: float) -> _Steps:
        yield self._env.timeout(time)
        car.lose_track("it has lost track of the road")
