"""A run: one executor, one vehicle, and the events that pass between them."""

from scenarios.result import RunResult
from scenarios.running.driving import drive, run
from scenarios.running.live import Run
from scenarios.running.opening import RunOptions, briefing_of, open_run

__all__ = ["Run", "RunOptions", "RunResult", "briefing_of", "drive", "open_run", "run"]
