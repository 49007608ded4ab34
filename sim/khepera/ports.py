"""Where the emulated robot can be reached: a pseudo-terminal, a loopback socket, or a call in the same process."""

import os
import select
import socket
import time
from dataclasses import dataclass
from random import Random
from typing import NoReturn

from sim.khepera.protocols import AsciiFirmware, K3Server

_PATIENCE = 30.0  # wall seconds for bytes that are known to be on their way through the kernel


@dataclass
class Faults:
    """What the link does to messages. It may be changed during a run."""

    latency: float = 0.005  # seconds from a request to its effect and its reply
    lost: float = 0.0  # share of requests, and of replies, that never arrive
    garbled: float = 0.0  # share of replies with one byte changed or dropped


class Port:
    """The robot's end of a link. This one has no device: the caller hands over the bytes."""

    address = ""

    def __init__(self, server: AsciiFirmware | K3Server, faults: Faults, seed: int = 0) -> None:
        self.server, self.faults = server, faults
        self._chance = Random(f"link/{seed}")

    def answer(self, request: bytes) -> bytes:
        faults, chance = self.faults, self._chance
        self.server.robot.sleep(faults.latency)
        if faults.lost and chance.random() < faults.lost:
            return b""
        reply = self.server.answer(request)
        if faults.lost and chance.random() < faults.lost:
            return b""
        if reply and faults.garbled and chance.random() < faults.garbled:
            at = chance.randrange(len(reply))
            return reply[:at] + chance.choice([b"", b"\xff", b",", b"%d" % chance.randrange(10)]) + reply[at + 1 :]
        return reply

    def serve(self, wait: float = _PATIENCE) -> bytes:
        """Answer what comes to the device within `wait` wall seconds, and give what was sent back."""
        return b""

    def close(self) -> None:
        """Give up the device."""


class TerminalPort(Port):
    """A pseudo-terminal, which a driver opens as it would a serial device."""

    def __init__(self, server: AsciiFirmware, faults: Faults, seed: int = 0) -> None:
        import tty  # POSIX only

        super().__init__(server, faults, seed)
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        self.address = os.ttyname(self._far)

    def serve(self, wait: float = _PATIENCE) -> bytes:
        if not select.select([self._near], [], [], wait)[0]:
            return b""
        reply = self.answer(os.read(self._near, 256))
        if reply:
            os.write(self._near, reply)
        return reply

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class SocketPort(Port):
    """A UDP socket on a free loopback port."""

    def __init__(self, server: K3Server, faults: Faults, seed: int = 0) -> None:
        super().__init__(server, faults, seed)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.address = "udp://{}:{}".format(*self._socket.getsockname())

    def serve(self, wait: float = _PATIENCE) -> bytes:
        if not select.select([self._socket], [], [], wait)[0]:
            return b""
        request, sender = self._socket.recvfrom(255)
        reply = self.answer(request)
        if reply:
            self._socket.sendto(reply, sender)
        return reply

    def close(self) -> None:
        self._socket.close()


def serve_in_real_time(port: Port) -> NoReturn:
    """Keep the robot's clock with the wall's, for a driver in another process."""
    robot = port.server.robot
    zero = time.monotonic() - robot.now
    while True:
        port.serve(0.005)
        robot.sleep(max(time.monotonic() - zero - robot.now, 0.0))
