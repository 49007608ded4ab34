"""From an address to a vehicle."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from hardware.khepera.calibration import Calibration, load_calibration
from hardware.khepera.channels import is_udp, open_channel
from hardware.khepera.chassis import Chassis
from hardware.khepera.clock import WallClock
from hardware.khepera.connection import open_chassis
from hardware.khepera.pilot import Pilot, speed_in
from planner.maps.system import TransitionSystem
from planner.maps.taping import Taping, check_fit, tape_city
from scenarios.khepera.addresses import check_address, is_emulated
from scenarios.khepera.emulated import EmulatedKhepera, Rig, open_emulated
from scenarios.links.options import UDP_EMULATOR
from sim.world.trouble import NO_TROUBLE, Trouble

NO_WATCHDOG = (
    "This Khepera is steered by speed commands over a serial link, which has no watchdog: if the link is cut or this "
    "process is killed, the robot drives on. Stay within reach of it, or use the UDP link."
)

_log = logging.getLogger(__name__)


def drivable_taping(system: TransitionSystem) -> Taping:
    """A city's tape. Raises `InputError` for any map that the robot cannot drive."""
    taping = tape_city(system)
    check_fit(system, taping)
    speed_in(system)
    return taping


def physical_chassis(address: str, calibration: Calibration) -> AbstractContextManager[Chassis]:
    if calibration.serial_steering == "speed" and not is_udp(address):
        _log.warning(NO_WATCHDOG)
    return open_chassis(open_channel(address), WallClock(), calibration, udp=is_udp(address))


@contextmanager
def open_khepera(
    system: TransitionSystem, start: int, address: str, *, trouble: Trouble = NO_TROUBLE, seed: int = 0
) -> Iterator[Pilot | EmulatedKhepera]:
    """The robot at `address` as a `Vehicle` that stands at `start`. Its wheels get a stop on every way out.

    `trouble` and `seed` are for the emulator. Raises `LinkError` if no robot answers.
    """
    check_address(address)
    taping, calibration = drivable_taping(system), load_calibration(address)
    if is_emulated(address):
        rig = Rig(udp=address == UDP_EMULATOR, seed=seed, calibration=calibration)
        with open_emulated(system, taping, int(start), rig, trouble) as vehicle:
            yield vehicle
    else:
        with physical_chassis(address, calibration) as chassis:
            _log.warning("The Khepera is taken to stand %s.", taping.marks[start].directions())
            yield Pilot(chassis, WallClock(), system, taping, int(start))
