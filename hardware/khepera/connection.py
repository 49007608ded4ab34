"""Hold a link to the robot such that its wheels get a stop on every way out."""

import atexit
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

from hardware.khepera.calibration import Calibration
from hardware.khepera.channels import Channel
from hardware.khepera.chassis import Chassis, connect
from hardware.khepera.clock import Clock

_FATAL = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]


@contextmanager
def open_chassis(channel: Channel, clock: Clock, calibration: Calibration, *, udp: bool) -> Iterator[Chassis]:
    """Takes the channel over, and closes it."""
    with ExitStack() as stack:
        stack.callback(channel.close)
        stack.enter_context(_signals_unwind())
        chassis = Chassis(connect(channel, clock, calibration, udp=udp), calibration)
        atexit.register(chassis.stop_if_possible)  # for a thread that the interpreter abandons
        stack.callback(atexit.unregister, chassis.stop_if_possible)
        stack.callback(_stop_at_last, chassis)
        yield chassis


def _stop_at_last(chassis: Chassis) -> None:
    """A second Ctrl-C must not cut the stop short."""
    try:
        chassis.stop_if_possible()
    except (KeyboardInterrupt, SystemExit):
        chassis.stop_if_possible()
        raise


def _leave(number: int, _: FrameType | None) -> None:
    raise SystemExit(128 + number)


@contextmanager
def _signals_unwind() -> Iterator[None]:
    """Make signals that would end the process on the spot raise instead. A handler already there is left alone."""
    in_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in _FATAL if in_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _leave)
    try:
        yield
    finally:
        for number in taken:
            if signal.getsignal(number) is _leave:
                signal.signal(number, signal.SIG_DFL)
