"""The embedded broker: iotcore, in a child process that cannot outlive this one."""

import ipaddress
import json
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hardware.mqtt.address import DEFAULT_USER, PASSWORD_VARIABLE, BrokerAddress
from hardware.mqtt.connection import MESSAGE_BYTES
from planner.errors import InputError, LinkError

LOOPBACK = "127.0.0.1"
_START_SECONDS = 30.0

# The child's standard input closes however this process ends, kill -9 included.
_CHILD = """
import logging, os, sys, threading
from iotcore import IotCoreBroker
logging.disable()
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
IotCoreBroker(config_path=sys.argv[1]).run_forever()
"""

# Without a cap on segments the broker keeps every message of an endless run.
_SETTINGS = """
id = 0
[router]
max_connections = 1000
max_outgoing_packet_count = 200
max_segment_size = {largest}
max_segment_count = 2
[v4.1]
name = "roundsman"
listen = "{host}:{port}"
next_connection_delay_ms = 1
[v4.1.connections]
connection_timeout_ms = 10000
max_payload_size = {largest}
max_inflight_count = 100
dynamic_filters = true
"""


class EmbeddedBroker:
    """Port 0 asks for a free one, which it keeps if it is stopped and started again."""

    def __init__(self, host: str = LOOPBACK, port: int = 0, password: str | None = None) -> None:
        try:
            listener = ipaddress.IPv4Address(LOOPBACK if host == "localhost" else host)
        except ValueError:
            raise InputError(f"--listen: expected an IPv4 address of this computer, got {host!r}") from None
        if not listener.is_loopback and not password:
            raise InputError(f"--listen: a broker that listens beyond loopback needs a password in {PASSWORD_VARIABLE}")
        self._host, self._password = str(listener), password
        self._reached_at = LOOPBACK if listener.is_unspecified else self._host
        self._port = port
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def address(self) -> BrokerAddress:
        return BrokerAddress(self._reached_at, self._port, False, self._password and DEFAULT_USER, self._password)

    def start(self) -> None:
        self._port = self._free_port()
        settings = _SETTINGS.format(host=self._host, port=self._port, largest=2 * MESSAGE_BYTES)
        if self._password:
            settings += f"auth = {{ {DEFAULT_USER} = {json.dumps(self._password, ensure_ascii=False)} }}\n"
        with TemporaryDirectory(prefix="roundsman-") as folder:
            path = Path(folder, "broker.toml")
            path.write_text(settings, encoding="utf-8")
            # In a session of its own it misses Ctrl-C, and is still there to carry the order to stop.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _CHILD, str(path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            self._await_listening(self._process)

    def stop(self) -> None:
        """Kill it. It has nothing to save."""
        process, self._process = self._process, None
        if process:
            with process:
                process.kill()

    def _free_port(self) -> int:
        try:
            with socket.create_server((self._host, self._port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            reason = str(error.strerror).partition(" (")[0]
            raise LinkError(f"cannot start a broker on {self._host}:{self._port}: {reason}") from None

    def _await_listening(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection((self._reached_at, self._port), 1.0):
                return
            time.sleep(0.01)
        raise LinkError("the embedded broker (the iotcore package) did not start; name another with --broker")


@contextmanager
def embedded_broker(host: str = LOOPBACK, port: int = 0, password: str | None = None) -> Iterator[EmbeddedBroker]:
    broker = EmbeddedBroker(host, port, password)
    try:
        broker.start()
        yield broker
    finally:
        broker.stop()
