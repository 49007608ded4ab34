"""The clock that the driver is handed: the wall's on a robot, the emulator's in lock-step."""

import time
from typing import Protocol


class Clock(Protocol):
    @property
    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class WallClock:
    @property
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
