"""The test strip, with a real robot or the emulated one on it, and the emulator as a robot of its own."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import NamedTuple, NoReturn

from hardware.khepera.calibration import Calibration
from hardware.khepera.chassis import Chassis
from hardware.khepera.clock import Clock, WallClock
from hardware.khepera.setup.exercises import Attendant, Side
from planner.maps.taping import TEST_STRIP, Mark, Taping
from scenarios.khepera.addresses import is_emulated
from scenarios.khepera.emulated import Rig, emulated_chassis
from scenarios.khepera.opening import physical_chassis
from scenarios.links.options import UDP_EMULATOR
from sim.khepera import Floor, Robot, serve_in_real_time

_ON_THE_STRIP = replace(TEST_STRIP.marks[0], x=0.12)
_BEARINGS: dict[Side, float] = {"front": 0.0, "left": 75.0, "right": -75.0, "back": 180.0}
_HAND_REACH = 0.115  # metres from the axle to the middle of a hand held close


class Bench(NamedTuple):
    chassis: Chassis
    clock: Clock
    attendant: Attendant


class StandIn:
    """Does for the emulated robot what a person does for a real one."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._heading = robot, robot.heading

    def watch(self) -> None:
        self._heading = self._robot.heading

    def saw_right_turn(self) -> bool:
        return self._robot.heading < self._heading

    def hold_hand(self, side: Side | None) -> bool:
        robot = self._robot
        robot.obstacles.clear()
        if side:
            bearing = robot.heading + math.radians(_BEARINGS[side])
            robot.obstacles.append(
                (robot.x + _HAND_REACH * math.cos(bearing), robot.y + _HAND_REACH * math.sin(bearing))
            )
        return True


def _strip_floor(seed: int) -> Floor:
    return Floor(TEST_STRIP, error=0.0003, seed=seed)  # it is laid against a straight edge


@contextmanager
def emulated_bench(rig: Rig) -> Iterator[Bench]:
    robot = rig.robot_on(_strip_floor(rig.seed), _ON_THE_STRIP)
    with emulated_chassis(robot, rig) as chassis:
        yield Bench(chassis, robot, StandIn(robot))


@contextmanager
def open_bench(address: str, calibration: Calibration, person: Attendant) -> Iterator[Bench]:
    if is_emulated(address):
        with emulated_bench(Rig(udp=address == UDP_EMULATOR, calibration=calibration)) as bench:
            yield bench
    else:
        with physical_chassis(address, calibration) as chassis:
            yield Bench(chassis, WallClock(), person)


def emulate(city: tuple[Taping, Mark] | None, rig: Rig, announce: Callable[[str], None]) -> NoReturn:
    """Serve the emulator in real time, at a bar in a city or else on the test strip. `announce` gets its address."""
    floor, mark = (Floor(city[0], seed=rig.seed), city[1]) if city else (_strip_floor(rig.seed), _ON_THE_STRIP)
    with closing(rig.port_of(rig.robot_on(floor, mark))) as port:
        announce(port.address)
        serve_in_real_time(port)
