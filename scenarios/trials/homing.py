"""Bring a vehicle that outlives its runs back to the start."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.errors import LinkError
from planner.execution.log import Robot
from planner.execution.messages import NOWHERE, Event, EventKind, Move, Order, OrderKind
from planner.execution.vehicle import Vehicle
from scenarios.briefing import Briefing
from scenarios.links import LinkOptions, open_vehicle
from scenarios.scenario import Scenario

_PATIENCE = 20  # times the nominal time of a move, and no less than the planned cost


def bring_home(scenario: Scenario, briefing: Briefing, link: LinkOptions) -> None:
    with open_vehicle(scenario, briefing.plan, link, poses=False) as vehicle:
        drive_home(vehicle, briefing)


def drive_home(vehicle: Vehicle, briefing: Briefing) -> None:
    """One move at a time, so that a wrong turn costs only a detour. Places that the mission forbids are avoided."""
    robots = briefing.scene.robots
    homeward = [_Homeward(robot, start) for robot, start in zip(robots, briefing.starts, strict=True)]
    deadlines = dict.fromkeys(range(len(robots)), math.inf)  # of those not yet home
    steps = [NOWHERE] * len(robots)
    while deadlines:
        reports = vehicle.advance(min(deadlines.values()))
        for event in (report for report in reports if isinstance(report, Event)):
            if event.kind in (EventKind.LOST, EventKind.FAILED):
                raise LinkError(f"the vehicle cannot return to the start: {event.detail}")
            if event.kind is EventKind.READY or (event.kind is EventKind.ARRIVED and event.step > steps[event.robot]):
                steps[event.robot] = event.step
                move = homeward[event.robot].move(event.state, event.step + 1)
                if move is None:
                    deadlines.pop(event.robot, None)
                    continue
                vehicle.send(Order(event.time, OrderKind.DRIVE, (move,), robot=event.robot))
                allowed = _PATIENCE * robots[event.robot].system.travel_time(move.edge)
                deadlines[event.robot] = vehicle.now + max(allowed, briefing.planned.cost)
        if deadlines and vehicle.now >= min(deadlines.values()):
            raise LinkError("the vehicle is held up on its way back to the start")


class _Homeward:
    """The quickest way to one state from every other."""

    def __init__(self, robot: Robot, home: int) -> None:
        self._system, self._home = robot.system, home
        system = robot.system
        self._costs = np.where(np.isin(system.targets, list(robot.forbidden - {home})), np.inf, system.weights)
        self._costs[list(system.closed)] = np.inf
        # Built row by row, since a matrix made from pairs would add up parallel edges.
        forward = csr_array((self._costs, system.targets, system.offsets), shape=(system.size, system.size))
        self._to_home = dijkstra(forward.T, indices=home)

    def move(self, state: int, step: int) -> Move | None:
        """The next move, or None at home."""
        if state == self._home:
            return None
        system = self._system
        if self._to_home[state] == np.inf:
            here, home = system.name_of(state), system.name_of(self._home)
            raise LinkError(f"no allowed way leads from {here} back to the start; put the vehicle at {home}")
        edge = min(system.edges_from(state), key=lambda edge: self._costs[edge] + self._to_home[system.targets[edge]])
        return Move(step, edge, state, int(system.targets[edge]), system.primitives_of(edge))
