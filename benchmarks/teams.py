"""The five missions of Ulusoy et al. (IJRR 2013): time and memory to plan, a third robot, and trials under drift."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import BARE_IMPORT, SHARED, has_shared, seconds_of, verdict

ROUNDS = 5
MOST_MEGABYTES = 500
JOINT_STATES = 2444
SPEEDS = (0.98, 1.04)


def pair(case):
    robots = [{"name": f"r{i}", "map": str(SHARED / "maps" / f"lomap_robot_{i}.yaml")} for i in (1, 2)]
    mission = {key: case[key] for key in ("formula", "optimize")}
    return {"robots": robots, **mission, "disturbances": {"speed": SPEEDS}}


def trio(case):
    """A third robot on the first one's map, which must upload between its gathers as the others do."""
    scenario = pair(case)
    scenario["robots"].append(scenario["robots"][0] | {"name": "r3", "start": "u2"})
    # That map's labels say r1, so the formula has to name the robot.
    for key in ("formula", "optimize"):
        scenario[key] = scenario[key].replace("r1gather", "r1.gather").replace("r1upload", "r1.upload")
    if "upload" in scenario["formula"]:
        scenario["formula"] += " && [](r3.gather -> X(!r3.gather U r3.upload))"
    return scenario


def command(name, scenario, *options):
    """What it prints, and its peak memory in megabytes. It has a process of its own, so nothing is remembered."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "team.json").write_text(json.dumps(scenario))
        words = [sys.executable, "-m", "roundsman", name, "team.json", "--json", *options]
        with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            facts = json.loads(process.stdout.read())
            peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    if "error" in facts:
        raise RuntimeError(facts["error"])
    return facts, peak


def baseline():
    return seconds_of(lambda: subprocess.run(BARE_IMPORT, check=True))


def planning(cases):
    print(f"Two robots; median of {ROUNDS}. Target: the known cost, at most 1 import, under {MOST_MEGABYTES} MB")
    print("mission  cost  joint states  seconds  import  ratio   MB")
    for case in cases:
        rounds = [(baseline(), *command("plan", pair(case))) for _ in range(ROUNDS)]
        unit = statistics.median(each[0] for each in rounds)
        seconds = statistics.median(each[1]["seconds"] for each in rounds)
        plan, peak = rounds[0][1], max(each[2] for each in rounds)
        right = (plan["cost"], plan["map_states"]) == (case["cost"], JOINT_STATES)
        met = right and seconds <= unit and peak < MOST_MEGABYTES
        print(
            f"{case['case']:>7}{plan['cost']:>6g}{plan['map_states']:>14,}{seconds:>9.3f}{unit:>8.3f}"
            f"{seconds / unit:>7.2f}{peak:>5.0f}  {verdict(met)}",
            flush=True,
        )
        yield met


def three_robots(cases):
    print("\nThree robots; no target")
    print("mission  cost  joint states  seconds  import  ratio    MB  meetings")
    for case in cases:
        unit, (plan, peak) = baseline(), command("plan", trio(case))
        print(
            f"{case['case']:>7}{plan['cost']:>6g}{plan['map_states']:>14,}{plan['seconds']:>9.2f}{unit:>8.3f}"
            f"{plan['seconds'] / unit:>7.1f}{peak:>6.0f}{len(plan['meetings']):>10}",
            flush=True,
        )


def drifting(cases, runs):
    print(f"\n{runs:,} trials of 3 laps at {SPEEDS[0]} to {SPEEDS[1]} of nominal. Target: all hold, within the bound")
    print("mission   held  cost  worst gap   bound")
    for case in cases:
        plan, trials = command("plan", pair(case))[0], command("trials", pair(case), "--runs", str(runs))[0]
        worst = trials["measured_costs"]["most"]
        met = trials["held"] == runs and worst <= plan["gap_bound"]
        print(
            f"{case['case']:>7}{trials['held']:>7,}{plan['cost']:>6g}{worst:>11.3f}{plan['gap_bound']:>8.3f}"
            f"  {verdict(met)}",
            flush=True,
        )
        yield met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="trials of each mission")
    runs = parser.parse_args().runs
    if not has_shared("all five missions"):
        return 2
    cases = json.loads((SHARED / "cases" / "teams.json").read_text())
    met = list(planning(cases))
    three_robots(cases)
    met += drifting(cases, runs)
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
