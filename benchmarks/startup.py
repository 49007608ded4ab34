"""The whole command `roundsman plan data-gathering`, against importing what any planner of this kind must."""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.measuring import BARE_IMPORT, seconds_of

PLAN = [sys.executable, "-m", "roundsman", "plan", "data-gathering"]
ROUNDS = 9
MOST = 2.0


def seconds(command):
    """With an empty home and kernel cache, so that every run is a first run."""
    with tempfile.TemporaryDirectory() as home:
        fresh = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), home)
        return seconds_of(lambda: subprocess.run(command, check=True, capture_output=True, env=os.environ | fresh))


def main():
    pairs = [(seconds(BARE_IMPORT), seconds(PLAN)) for _ in range(ROUNDS)]
    baseline, command = (statistics.median(column) for column in zip(*pairs, strict=True))
    first = pairs[0][1] / pairs[0][0]
    print(f"import {baseline:.2f} s, command {command:.2f} s")
    print(f"ratio {command / baseline:.2f} (median of {ROUNDS}), {first:.2f} (first); at most {MOST:g}")
    return max(command / baseline, first) > MOST


if __name__ == "__main__":
    sys.exit(main())
