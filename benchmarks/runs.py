"""What a run costs: time per sensor event, memory over many laps, and the gain from a second worker."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import simpy

from benchmarks.measuring import least_seconds, verdict
from planner.maps.primitives import Sensor
from scenarios.loading import load_scenario
from scenarios.running import run
from scenarios.trials import trials

_TIMEOUTS = 300_000
_FLAT = 1.1  # the most that peak memory may grow by

Row = tuple[str, float, str, bool, str]  # what, ratio, target, whether it is met, the figures behind it


def _bare_timeouts() -> None:
    def tick(env: simpy.Environment) -> Iterator[simpy.Event]:
        for _ in range(_TIMEOUTS):
            yield env.timeout(1.0)

    env = simpy.Environment()
    env.process(tick(env))  # type: ignore[arg-type]
    env.run()


def event_cost() -> Row:
    scenario = load_scenario("data-gathering")
    plan = scenario.plan("fast")
    counts = run(scenario, plan, laps=1000).events
    events = sum(counts.get(sensor, 0) for sensor in Sensor)
    event = least_seconds(lambda: run(scenario, plan, laps=1000), time.process_time) / events
    timeout = least_seconds(_bare_timeouts, time.process_time) / _TIMEOUTS
    figures = f"{event * 1e6:.1f} µs against {timeout * 1e6:.2f} µs"
    return "sensor event / bare SimPy timeout", event / timeout, "<= 50", event / timeout <= 50, figures


def _peak_megabytes(laps: int, record: bool) -> float:
    """Of the whole command, in a process of its own."""
    quiet = subprocess.DEVNULL
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "roundsman", "run", "data-gathering", "--headless", "--laps", str(laps)]
        command += ["--record", str(Path(folder, "run.mcap"))] * record
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=quiet, stderr=quiet).pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return usage.ru_maxrss / 1024


def memory(laps: int, record: bool) -> Row:
    few, many = _peak_megabytes(1000, record), _peak_megabytes(laps, record)
    name = f"peak memory, {laps:,} / 1,000 laps, recording {'on' if record else 'off'}"
    return name, many / few, f"<= {_FLAT}", many / few <= _FLAT, f"{many:.0f} MB against {few:.0f} MB"


def second_worker(runs: int) -> Row:
    scenario = load_scenario("data-gathering-noisy")
    one = least_seconds(lambda: trials(scenario, runs, jobs=1))
    two = least_seconds(lambda: trials(scenario, runs, jobs=2))
    figures = f"{runs:,} trials in {two:.1f} s against {one:.1f} s"
    return "trials a second, two workers / one", one / two, ">= 1.7", one / two >= 1.7, figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--laps", type=int, default=100_000, help="of the long runs, which take minutes")
    parser.add_argument("--runs", type=int, default=2000, help="trials for each number of workers")
    asked = parser.parse_args()
    # Memory first: a child's peak is never reported as less than this process's own at the time of the fork.
    measures: list[Callable[[], Row]] = [
        lambda: memory(asked.laps, record=False),
        lambda: memory(asked.laps, record=True),
        event_cost,
        lambda: second_worker(asked.runs),
    ]
    print(f"{'':<54}{'ratio':>7}  target")
    missed = False
    for measure in measures:
        name, ratio, target, met, figures = measure()
        print(f"{name:<54}{ratio:>7.2f}  {target:<8}{verdict(met):<8}{figures}", flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
