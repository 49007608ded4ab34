"""The robot's two protocols, with their known quirks. Where the documents are silent, these follow K-Team's server."""

import re
import struct
from collections.abc import Callable

from sim.khepera.robot import Robot

_REFUSAL = b"$\r\n"
_AMBIENT = [4000] * 11  # no document gives a value
_BATTERY = ("7,800", "-0,250", "-0,240", "1100", "27,500", "82")  # volts, amps, mean amps, mAh, degrees, percent
_WATCHDOG = 2.0  # seconds


def _number(text: bytes) -> int:
    """As C's `atoi` reads it: the leading digits, or 0."""
    try:
        return int(text)
    except ValueError:
        digits = re.match(rb"[-+]?\d+", text)
        return int(digits[0]) if digits else 0


def _prefixed(argument: bytes) -> int:
    """The first character is dropped unread, so `-500` is 500. Only nine characters are kept."""
    return _number(argument[1:9])


class AsciiFirmware:
    """The serial and Bluetooth protocol. It has no watchdog: the wheels keep their last order."""

    def __init__(self, robot: Robot, line_end: bytes = b"\r\n") -> None:
        self.robot = robot
        self._line_end = line_end
        self._unread = b""
        self._time_zero = 0
        self._profile_speed = 15000
        self._commands: dict[bytes, Callable[..., str | None]] = {
            b"A": lambda mode: "a" if 0 <= _number(mode) <= 2 else None,
            b"B": lambda: "b,{},{}".format(*robot.build.firmware),
            b"C": lambda index, value: "c",
            b"D": self._hold_speeds,
            b"E": lambda: f"e,{robot.motors[0].speed},{robot.motors[1].speed}",
            b"F": lambda left, right: self._go_to(left, right, self._profile_speed, "f"),
            b"G": lambda sensor: "g" + ",0" * 17,
            b"H": lambda kind, p, i, d: "h",
            b"I": self._overwrite,
            b"J": self._set_profile,
            b"K": lambda led, state: "k",
            b"L": self._apply_power,
            b"M": self._idle,
            b"N": lambda: self._scan("n", robot.proximity()),
            b"O": lambda: self._scan("o", _AMBIENT),
            b"P": lambda left, right: self._go_to(left, right, float("inf"), "p"),
            b"R": lambda: f"r,{robot.motors[0].counter},{robot.motors[1].counter}",
            b"V": lambda index: f"v,{_BATTERY[_number(index)]}" if 0 <= _number(index) < len(_BATTERY) else None,
            b"Z": self._zero_time,
        }

    def answer(self, data: bytes) -> bytes:
        """The reply to the first whole line. What came after that line is thrown away."""
        line, ended, _ = (self._unread + data).replace(b"\r", b"\n").lstrip(b"\n").partition(b"\n")
        self._unread = b"" if ended else line[:82]
        if not ended:
            return b""
        letter, *arguments = line.split(b",")
        if letter == b"X":
            return self._bulk()
        if letter not in self._commands:
            return _REFUSAL
        try:
            reply = self._commands[letter](*arguments)
        except TypeError:  # the wrong number of arguments is one of the failures that get no reply
            return b""
        return _REFUSAL if reply is None else reply.encode() + self._line_end

    def _scan(self, letter: str, values: list[int]) -> str:
        if min(values) < 0:
            values = [value % 65536 for value in values]
        return f"{letter},{','.join(map(str, values))},{self.robot.scan_time - self._time_zero}"

    def _bulk(self) -> bytes:
        robot = self.robot
        wheels = [motor.speed for motor in robot.motors] + [motor.counter for motor in robot.motors]
        infrared = [value % 65536 for value in robot.proximity() + _AMBIENT]
        return struct.pack("<c22H4iI2s", b"x", *infrared, *wheels, robot.scan_time - self._time_zero, b"\n\r")

    def _hold_speeds(self, left: bytes, right: bytes) -> str:
        self.robot.motors[0].hold_speed(_prefixed(left))
        self.robot.motors[1].hold_speed(_prefixed(right))
        return "d"

    def _go_to(self, left: bytes, right: bytes, top_speed: float, reply: str) -> str:
        self.robot.motors[0].go_to(_prefixed(left), top_speed)
        self.robot.motors[1].go_to(_prefixed(right), top_speed)
        return reply

    def _apply_power(self, left: bytes, right: bytes) -> str:
        for motor, power in zip(self.robot.motors, (left, right), strict=True):
            motor.hold_speed(_prefixed(power) * 48000 / 32767)
        return "l"

    def _overwrite(self, left: bytes, right: bytes) -> str:
        self.robot.motors[0].overwrite(_prefixed(left))
        self.robot.motors[1].overwrite(_prefixed(right))
        return "i"

    def _set_profile(self, speed: bytes, acceleration: bytes) -> str:
        self._profile_speed = abs(_prefixed(speed))
        return "j"

    def _idle(self) -> str:
        self._hold_speeds(b"l0", b"l0")
        return "m"

    def _zero_time(self) -> str:
        self._time_zero = self.robot.scan_time
        return "z"


class K3Server:
    """Georgia Tech's `k3driver`: one message per datagram, the right wheel first, and a watchdog."""

    def __init__(self, robot: Robot, control_reply: bytes = b"$K3DRV,CTRL,RES") -> None:
        self.robot = robot
        self._control_reply = control_reply  # its code and its README disagree

    def answer(self, data: bytes) -> bytes:
        robot = self.robot
        left, right = robot.motors
        robot.stop_at = robot.now + _WATCHDOG
        match data.split(b","):
            case [b"$K3DRV", b"REQ", b"DATA"]:
                infrared = ",".join(map(str, robot.proximity()))
                return f"$K3DRV,RES,DATA,IR,11,{infrared},ENC,2,{right.counter},{left.counter}".encode()
            case [b"$K3DRV", b"REQ", b"CTRL", right_speed, left_speed]:
                right.hold_speed(_number(right_speed))
                left.hold_speed(_number(left_speed))
                return self._control_reply
            case [b"$K3DRV", b"REQ", b"INIT"]:
                left.overwrite(0)
                right.overwrite(0)
                return b"$K3DRV,RES,INIT"
        return bytes(16)  # it sends back a buffer that it never filled
