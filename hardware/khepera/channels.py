"""Bytes to and from the robot, over a serial device, any pyserial URL, or UDP."""

import socket
import time
from contextlib import suppress
from typing import Protocol
from urllib.parse import urlsplit

import serial

from planner.errors import InputError, LinkError

K3DRIVER_PORT = 4555
_LONGEST_REPLY = 512
_POLL = 0.02  # seconds; pyserial sets the port up anew whenever its timeout changes, so it keeps this one


class Channel(Protocol):
    """Both methods raise `OSError` when the link is gone."""

    def write(self, request: bytes) -> None:
        """Throw away whatever has come unasked, and send."""
        ...

    def read(self, timeout: float) -> bytes:
        """One reply, or as much of one as has come when the time is up."""
        ...

    def close(self) -> None: ...


class SerialChannel:
    def __init__(self, address: str) -> None:
        self._port = serial.serial_for_url(address, baudrate=115200, timeout=_POLL, write_timeout=2.0, exclusive=True)

    def write(self, request: bytes) -> None:
        for _ in range(_LONGEST_REPLY):  # a socket's port admits to one byte at a time
            if not (waiting := self._port.in_waiting):
                break
            self._port.read(waiting)
        self._port.write(request)

    def read(self, timeout: float) -> bytes:
        reply, deadline = b"", time.monotonic() + timeout
        while b"\n" not in reply and len(reply) < _LONGEST_REPLY:
            more = self._port.read(self._port.in_waiting or 1)
            if not more and time.monotonic() > deadline:
                break
            reply += more
        return reply

    def close(self) -> None:
        self._port.close()


class UdpChannel:
    def __init__(self, address: str) -> None:
        parts = urlsplit(address)
        if not parts.hostname:
            raise ValueError("expected udp://HOST or udp://HOST:PORT")
        family, kind, _, _, peer = socket.getaddrinfo(
            parts.hostname, parts.port or K3DRIVER_PORT, socket.AF_INET, socket.SOCK_DGRAM
        )[0]
        self._socket = socket.socket(family, kind)
        self._socket.connect(peer)

    def write(self, request: bytes) -> None:
        self._socket.setblocking(False)
        with suppress(BlockingIOError):
            for _ in range(_LONGEST_REPLY):
                self._socket.recv(_LONGEST_REPLY)
        self._socket.send(request)

    def read(self, timeout: float) -> bytes:
        self._socket.settimeout(timeout)
        try:
            return self._socket.recv(_LONGEST_REPLY)
        except TimeoutError:
            return b""

    def close(self) -> None:
        self._socket.close()


def is_udp(address: str) -> bool:
    return address.lower().startswith("udp://")


def open_channel(address: str) -> Channel:
    try:
        return UdpChannel(address) if is_udp(address) else SerialChannel(address)
    except ValueError as error:
        raise InputError(f"{address!r} is not a robot's address: {error}") from None
    except OSError as error:
        cause = error.__context__ if isinstance(error.__context__, OSError) else error
        hint = {
            BlockingIOError: "another program has it open",
            PermissionError: "permission denied (on Linux, join the group that owns the device, often `dialout`)",
        }.get(type(cause), cause.strerror or str(cause))
        raise LinkError(f"cannot open {address}: {hint}") from None
