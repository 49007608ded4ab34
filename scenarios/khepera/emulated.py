"""The real driver against the emulator, in lock-step: the robot's clock runs only while the driver waits."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from hardware.khepera.calibration import Calibration
from hardware.khepera.channels import Channel, open_channel
from hardware.khepera.chassis import Chassis
from hardware.khepera.connection import open_chassis
from hardware.khepera.pilot import Pilot
from planner.execution.messages import Order, OrderKind, Pose, Report
from planner.maps.system import TransitionSystem
from planner.maps.taping import Mark, Taping
from sim.khepera import AsciiFirmware, Build, Faults, Floor, K3Server, Port, Robot, SocketPort, TerminalPort
from sim.khepera.surroundings import Surroundings, set_down
from sim.world.trouble import NO_TROUBLE, Trouble, stream

_IN_THE_KERNEL = 30.0  # wall seconds allowed to a reply that is known to have been sent
_LONGEST_CALL = 10.0  # of `advance`, on the robot's clock; on a slow computer a longer one looks like silence


@dataclass(frozen=True)
class Rig:
    """How the emulator is set up."""

    udp: bool = False
    seed: int = 0
    build: Build = field(default_factory=Build)
    faults: Faults = field(default_factory=Faults)
    calibration: Calibration = field(default_factory=Calibration)
    real_port: bool = True  # otherwise the same bytes are handed over in the process, which is several times faster

    def robot_on(self, floor: Floor, mark: Mark) -> Robot:
        robot = Robot(floor, (0.0, 0.0, 0.0), self.build, self.seed)
        set_down(robot, mark, stream(self.seed, "start"))
        return robot

    def port_of(self, robot: Robot) -> Port:
        if not self.real_port:
            return Port(K3Server(robot) if self.udp else AsciiFirmware(robot), self.faults, self.seed)
        if self.udp:
            return SocketPort(K3Server(robot), self.faults, self.seed)
        return TerminalPort(AsciiFirmware(robot), self.faults, self.seed)


class _ThroughPort:
    """The driver's own channel, with the emulator given its turn after each request."""

    def __init__(self, port: Port) -> None:
        self._channel, self._port = open_channel(port.address), port
        self._reply = b""

    def write(self, request: bytes) -> None:
        self._channel.write(request)
        self._reply = self._port.serve()

    def read(self, timeout: float) -> bytes:
        if self._reply.endswith(b"\n") or (self._reply and isinstance(self._port, SocketPort)):
            return self._channel.read(_IN_THE_KERNEL)
        # No whole reply is coming, so the wait for one passes on the robot's clock.
        self._port.server.robot.sleep(timeout)
        part = b""
        while len(part) < len(self._reply):
            part += self._channel.read(0.0)
        return part

    def close(self) -> None:
        self._channel.close()


class _InProcess:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._reply = b""

    def write(self, request: bytes) -> None:
        self._reply = self._port.answer(request)

    def read(self, timeout: float) -> bytes:
        if not self._reply:
            self._port.server.robot.sleep(timeout)
        return self._reply

    def close(self) -> None:
        self._reply = b""


@contextmanager
def emulated_chassis(robot: Robot, rig: Rig) -> Iterator[Chassis]:
    with closing(rig.port_of(robot)) as port:
        channel: Channel = _ThroughPort(port) if rig.real_port else _InProcess(port)
        with open_chassis(channel, robot, rig.calibration, udp=rig.udp) as chassis:
            yield chassis


class EmulatedKhepera:
    """A `Vehicle`: the pilot, and round it a world that it knows only through the robot's sensors."""

    real_time = False

    def __init__(self, pilot: Pilot, robot: Robot, surroundings: Surroundings, taping: Taping, seed: int) -> None:
        self.pilot, self.robot = pilot, robot
        self._surroundings, self._taping = surroundings, taping
        self._hand = stream(seed, "set down")
        self._stalled = False

    @property
    def now(self) -> float:
        return math.inf if self._stalled else self.pilot.now

    @property
    def charge(self) -> int | None:
        return self.pilot.charge

    def send(self, order: Order) -> None:
        self._stalled = False
        self.pilot.send(order)
        if order.kind is OrderKind.LOCATE:  # whoever says where it stands has put it there
            self.robot.sleep(0.3)
            set_down(self.robot, self._taping.marks[order.state], self._hand)

    def advance(self, until: float) -> list[Report]:
        pilot, around = self.pilot, self._surroundings
        reports: list[Report] = [*around.catch_up(pilot.now)]
        self._stalled = until == math.inf and not reports and (pilot.idle or self._blocked_for_ever())
        if not self._stalled:
            reports += pilot.advance(min(until, around.next_change, pilot.now + _LONGEST_CALL))
            around.pose = next((each for each in reversed(reports) if isinstance(each, Pose)), around.pose)
        return reports

    def close(self) -> None:
        self.pilot.close()

    def drop_obstacle(self, edge: int, along: float, lasts: float, robot: int = 0) -> None:
        """Put an obstacle down now, for `lasts` seconds."""
        self._stalled = False
        self._surroundings.drop_obstacle(self.pilot.now, edge, along, lasts)

    def _blocked_for_ever(self) -> bool:
        around = self._surroundings
        return self.pilot.blocked and not around.passing and self.pilot.now > around.last_taken + 1.0


@contextmanager
def open_emulated(
    system: TransitionSystem,
    taping: Taping,
    start: int,
    rig: Rig,
    trouble: Trouble = NO_TROUBLE,
    floor: Floor | None = None,
) -> Iterator[EmulatedKhepera]:
    """`floor` is what really lies there, if that is not what the taping plan says."""
    robot = rig.robot_on(floor or Floor(taping, seed=rig.seed), taping.marks[start])
    with emulated_chassis(robot, rig) as chassis:
        pilot = Pilot(chassis, robot, system, taping, start)
        yield EmulatedKhepera(pilot, robot, Surroundings(robot, system, trouble, rig.seed), taping, rig.seed)
