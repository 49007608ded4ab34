"""Show what a long plan is doing. A quick one shows nothing."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from planner.progress import listening

_QUIET_SECONDS = 1.5


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, one line that keeps changing; into a pipe or a file, a line every ten seconds."""
    stages, done, began = ["planning"], threading.Event(), time.monotonic()
    live = sys.stderr.isatty()

    def show() -> None:
        shown = ""
        while not done.wait(_QUIET_SECONDS if not shown else 0.2 if live else 10.0):
            line = f"Planning, {time.monotonic() - began:.0f} s: {stages[0]}"
            print(f"\r{line[:79]:79}" if live else line, end="" if live else "\n", file=sys.stderr, flush=True)
            shown = line
        if live and shown:
            print(f"\r{'':79}\r", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        with listening(lambda stage: stages.__setitem__(0, stage)):
            yield
    finally:
        done.set()
        thread.join()
