"""The emulated Khepera, with noise on, drives both paper missions and a second city: `python -m benchmarks.khepera`.

Each seed is another robot, never calibrated, on another ill-taped floor. It is judged from the emulator's true pose,
which neither the pilot nor the executor sees. Seed 0 runs over a pseudo-terminal and seed 1 over a loopback socket. To
save time, later seeds hand the same protocol bytes over in the process (serial on even seeds, UDP on odd ones).
"""

import argparse
import math
import sys
import time
from dataclasses import replace
from typing import NamedTuple

from planner.execution.executor import Executor, Settings
from planner.execution.messages import Event, EventKind, Order
from planner.maps.geometry import nearest_on
from planner.plan import Plan
from scenarios.khepera.emulated import EmulatedKhepera, Rig, open_emulated
from scenarios.khepera.opening import drivable_taping
from scenarios.loading import load_scenario
from sim.khepera import Build

SCENARIOS = ("data-gathering", "data-gathering-restricted", "harbour-town")
GAP_TOLERANCE = 0.10
_AT_THE_PLACE = 0.03  # metres from a state within which an arrival is true
_LOOK_EVERY = 1.0  # seconds


class Result(NamedTuple):
    verdict: str
    reason: str
    laps: int
    gap: float  # the worst, over the plan's
    wrong_turns: int
    off_route: float  # metres, at most
    off_place: float  # metres at an arrival, at most
    sweeps: int
    seconds: float  # on the robot's clock


class Judge:
    """Holds the true pose against the plan. A move is a wrong turn if it leaves its lane or ends somewhere else."""

    def __init__(self, plan: Plan) -> None:
        self._system, self._edges = plan.system, plan.route.edges()
        self._edge = next(self._edges)
        self._strayed = False
        self.wrong_turns, self.off_route, self.off_place = 0, 0.0, 0.0

    def look(self, x: float, y: float) -> None:
        assert self._system.shapes is not None and self._system.city is not None
        off = abs(nearest_on(self._system.shapes[self._edge], x, y)[1])
        self.off_route = max(self.off_route, off)
        self._count(off > self._system.city.lane_width / 2)

    def arrive(self, x: float, y: float) -> None:
        assert self._system.positions is not None
        off = math.dist((x, y), self._system.positions[self._system.targets[self._edge]])
        self.off_place = max(self.off_place, off)
        self._count(off > _AT_THE_PLACE)
        self._edge, self._strayed = next(self._edges), False

    def _count(self, wrong: bool) -> None:
        self.wrong_turns += wrong and not self._strayed
        self._strayed |= wrong


def rig_for(seed: int, *, real_port: bool) -> Rig:
    build, udp = Build.drawn(seed), seed % 2 == 1
    # UDP does not tell the firmware version, so an older robot would have to be calibrated first.
    return Rig(udp, seed, replace(build, firmware=(3, 1)) if udp else build, real_port=real_port)


def drive(plan: Plan, laps: int, rig: Rig) -> Result:
    executor, judge = Executor(plan, Settings(laps=laps)), Judge(plan)
    with open_emulated(plan.system, drivable_taping(plan.system), plan.start, rig) as vehicle:
        while not executor.ended:
            _drive_on(vehicle, executor, judge)
    outcome = executor.outcome()
    return Result(
        outcome.verdict,
        outcome.reason,
        outcome.laps,
        (outcome.measured_cost or math.nan) / plan.cost,
        judge.wrong_turns,
        judge.off_route,
        judge.off_place,
        vehicle.pilot.primitives.sweeps,
        vehicle.now,
    )


def _drive_on(vehicle: EmulatedKhepera, executor: Executor, judge: Judge) -> None:
    events = [report for report in vehicle.advance(vehicle.now + _LOOK_EVERY) if isinstance(report, Event)]
    judge.look(vehicle.robot.x, vehicle.robot.y)
    for event in events:
        if event.kind is EventKind.ARRIVED:
            judge.arrive(vehicle.robot.x, vehicle.robot.y)
        if event.kind in (EventKind.LOST, EventKind.OBSTACLE):  # nobody will come to help
            event = Event(event.time, EventKind.STOP, detail=event.detail or "it saw an obstacle that is not there")
        for entry in executor.handle(event):
            if isinstance(entry, Order):
                vehicle.send(entry)


def passes(result: Result, laps: int) -> bool:
    whole = result.verdict == "ok" and result.laps == laps
    return whole and not result.wrong_turns and abs(result.gap - 1) <= GAP_TOLERANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--laps", type=int, default=20)
    parser.add_argument("--port-seeds", type=int, default=2, help="how many seeds go through a real port")
    options = parser.parse_args()
    print(f"Target: every lap driven, no wrong turn, worst gap within {GAP_TOLERANCE:.0%} of the plan's.")
    print(
        "scenario                   seed  link               laps  wrong  gap/plan  off route  off place  sweeps  speed"
    )
    failures = 0
    for name in SCENARIOS:
        plan = load_scenario(name).plan("fast")
        for seed in range(options.seeds):
            rig, began = rig_for(seed, real_port=seed < options.port_seeds), time.perf_counter()
            result = drive(plan, options.laps, rig)
            link = f"{'UDP' if rig.udp else 'serial'}, {'port' if rig.real_port else 'in process'}"
            failed = not passes(result, options.laps)
            failures += failed
            remark = f"FAILED {result.reason}" if failed else ""
            print(
                f"{name:26} {seed:4}  {link:18} {result.laps:4} {result.wrong_turns:6} {result.gap:9.3f} "
                f"{result.off_route * 1000:7.0f} mm {result.off_place * 1000:7.0f} mm {result.sweeps:7} "
                f"{result.seconds / (time.perf_counter() - began):5.0f}x {remark}",
                flush=True,
            )
    print(f"{failures} of {len(SCENARIOS) * options.seeds} runs missed the target.")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
