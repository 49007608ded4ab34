"""Drive the emulated Khepera by hand, with no executor."""

import math
from contextlib import contextmanager
from functools import cache

from planner.execution.messages import Event, Move, Order, OrderKind
from planner.maps.city import City, LotAtPoint, Road, system_from_city
from planner.maps.taping import tape_city
from scenarios.khepera.emulated import Rig, open_emulated
from scenarios.loading import load_scenario
from sim.world.trouble import NO_TROUBLE

# Tests name spots on this floor by their coordinates, so it is their own and not a bundled one.
PROVING_GROUND = City(
    {"I1": (1.7, 2.3), "I2": (3.2, 2.3), "I3": (1.7, 0.9), "I4": (3.2, 0.9)},
    {
        "north": Road("I1", "I2"),
        "south": Road("I3", "I4"),
        "east": Road("I4", "I2"),
        "ring": Road("I1", "I3", ((1.7, 3.0), (0.2, 3.0), (0.2, 0.2), (1.7, 0.2))),
        "west": Road("I1", "I3"),
        "north-loop": Road("I2", "I2", ((3.2, 3.0), (4.6, 3.0), (4.6, 2.3))),
        "south-loop": Road("I4", "I4", ((4.6, 0.9), (4.6, 0.2), (3.2, 0.2))),
    },
    {
        "P1": LotAtPoint(-0.05, 1.6),
        "P2": LotAtPoint(3.45, 1.6),
        "P3": LotAtPoint(2.45, 0.65),
        "P5": LotAtPoint(3.9, 3.25),
    },
)


@cache
def city(name=None):
    system = load_scenario(name).system if name else system_from_city(PROVING_GROUND)
    return system, tape_city(system)


def state_of(place, name=None):
    return int(city(name)[0].states_of(place)[0])


def moves_along(system, edges, first_step=1):
    return tuple(
        Move(
            step,
            int(edge),
            int(system.sources[edge]),
            int(system.targets[edge]),
            tuple(leg.primitive for leg in system.legs[edge]),
        )
        for step, edge in enumerate(edges, first_step)
    )


def moves_through(*places, first_step=1):
    """From a lot or a gate of the proving ground, by the shortest edge to each place in turn."""
    system, edges, state = city()[0], [], state_of(places[0])
    for place in places[1:]:
        ways = [edge for edge in system.edges_from(state) if system.name_of(system.targets[edge]) == place]
        edges.append(min(ways, key=lambda edge: system.lengths[edge]))
        state = system.targets[edges[-1]]
    return moves_along(system, edges, first_step)


class Ride:
    def __init__(self, vehicle, system):
        self.vehicle, self.robot, self.system = vehicle, vehicle.robot, system
        self.reports = []

    def order(self, kind, moves=(), **more):
        self.vehicle.send(Order(0.0, kind, tuple(moves), **more))

    def run(self, seconds=math.inf, until=None):
        """The events of so many seconds, up to one of the kind `until`, or until nothing more can happen."""
        end, events = self.vehicle.pilot.now + seconds, []
        while True:
            reports = self.vehicle.advance(end)
            self.reports += reports
            events += [report for report in reports if isinstance(report, Event)]
            if self.vehicle.now >= end or any(event.kind == until for event in events):
                return events

    def drive(self, moves, **how):
        self.order(OrderKind.DRIVE, moves)
        return self.run(**how)

    def distance_to(self, state):
        return math.dist((self.robot.x, self.robot.y), self.system.positions[state])

    def stands_still(self):
        self.robot.sleep(0.3)
        before = self.robot.x, self.robot.y, self.robot.heading
        self.robot.sleep(1.0)
        return math.dist(before, (self.robot.x, self.robot.y, self.robot.heading)) < 1e-3


@contextmanager
def ride_from(start, *, name=None, floor=None, trouble=NO_TROUBLE, real_port=False, **rig):
    system, taping = city(name)
    start = state_of(start, name) if isinstance(start, str) else start
    with open_emulated(system, taping, start, Rig(real_port=real_port, **rig), trouble, floor) as vehicle:
        ride = Ride(vehicle, system)
        assert [(event.kind, event.step, event.state) for event in ride.run(0.0)] == [("ready", 0, start)]
        yield ride


def kinds(events):
    return [event.kind.value for event in events]
