"""An emulated Khepera III on a taped floor. It is written from the robot's documents, and shares no driver code."""

from sim.khepera.floor import Floor
from sim.khepera.ports import Faults, Port, SocketPort, TerminalPort, serve_in_real_time
from sim.khepera.protocols import AsciiFirmware, K3Server
from sim.khepera.robot import Build, Robot

__all__ = [
    "AsciiFirmware",
    "Build",
    "Faults",
    "Floor",
    "K3Server",
    "Port",
    "Robot",
    "SocketPort",
    "TerminalPort",
    "serve_in_real_time",
]
