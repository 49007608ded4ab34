"""Recordings of runs as MCAP files: writing, reading, replaying and comparing them."""

from scenarios.recording.comparing import Comparison, compare
from scenarios.recording.reader import Recording
from scenarios.recording.replaying import Divergence, ReplayResult, replay
from scenarios.recording.writer import Recorder, check_recording_path

__all__ = [
    "Comparison",
    "Divergence",
    "Recorder",
    "Recording",
    "ReplayResult",
    "check_recording_path",
    "compare",
    "replay",
]
