"""Planning time and memory, in units of one SciPy Dijkstra in the same process.

Each row has a new process, so nothing is remembered between rows, and loading the compiled kernel counts.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from benchmarks.measuring import has_shared
from benchmarks.missions import SHAPES, gathering, matrix_of, other_shapes, random_grid, shared_grid
from planner.errors import InputError
from planner.logic.mission import mission_from_text
from planner.logic.obligations import obligations_of
from planner.logic.spot_process import load_spot
from planner.planning import plan
from planner.search.fast import Problem
from planner.search.paths import Search

WAREHOUSE, BERLIN = "warehouse-10-20-10-2-1.map", "Berlin_1_256.map"
PAPER_SECONDS = 600


@dataclass(frozen=True)
class Measure:
    seconds: float
    unit: float
    cost: float
    peak: float  # megabytes
    growth: float  # megabytes, since before the map was made


def on_grid(states, gathers, uploads, rng, uneven=False, upload_side=1):
    return gathering(random_grid(states, rng, uneven), gathers, uploads, rng, upload_side)


def on_shared(name, gathers, uploads, rng):
    return gathering(shared_grid(name), gathers, uploads, rng)


def shape(title, rng):
    return dict(other_shapes(shared_grid(WAREHOUSE), rng))[title]


SMALL, LARGE = "100,000 states, 200 + 20 sites", "1,000,000 states, 200 + 20 sites"
MANY = partial(on_grid, 10**6, 1000, 200)
GENERATED = {  # how to make the case, and its target in units
    SMALL: (partial(on_grid, 10**5, 200, 20), None),
    LARGE: (partial(on_grid, 10**6, 200, 20), 60),
    "1,000,000 states, 1,000 + 200 sites": (MANY, 60),
    "the same, uneven weights": (partial(MANY, uneven=True), 100),
    "the same, 10,000 upload cells": (partial(MANY, upload_side=8), 100),
    "the same, both": (partial(MANY, uneven=True, upload_side=8), 100),
}
REAL = {
    "warehouse, 3 + 2 sites": (partial(on_shared, WAREHOUSE, 3, 2), 100),
    "Berlin, 8 + 4 sites": (partial(on_shared, BERLIN, 8, 4), 100),
}
OTHERS = {title: (partial(shape, title), 100) for title in SHAPES}


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def dijkstra_seconds(matrix, start):
    times = []
    while len(times) < 3 or sum(times) < 0.2:
        began = time.perf_counter()
        dijkstra(matrix, indices=start)
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def reachable_product(system, starts, text):
    product = Problem(system, starts, obligations_of(mission_from_text(text, system), system)).product
    return product.matrix, product.initial(starts)[0]  # a search from the start touches only the reachable part


def measure(make, seed, method="fast", over_product=False):
    load_spot()
    before = megabytes()
    system, starts, text = make(np.random.default_rng(seed))
    made = plan(system, starts, text, method)
    peak = megabytes()
    graph = reachable_product(system, starts, text) if over_product else (matrix_of(system), starts[0])
    return Measure(made.seconds, dijkstra_seconds(*graph), made.cost, peak, peak - before)


def compile_kernel():
    Search(matrix_of(random_grid(100, np.random.default_rng(0))), (1.0, 4)).tree([0])


def in_new_process(job, *arguments, timeout=None):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(job, arguments).get(timeout)


def paper_beside(make, seed, fast):
    try:
        paper = in_new_process(measure, make, seed, "paper", timeout=PAPER_SECONDS)
    except multiprocessing.TimeoutError:
        return f"cut off at {PAPER_SECONDS} s"
    except InputError as error:
        return f"refused: {error}"
    assert paper.cost == fast.cost, (paper.cost, fast.cost)
    return f"{paper.seconds:.2f} s, {paper.seconds / paper.unit:,.0f} units, the same cost"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default="", help="run the rows whose title has this text")
    options = parser.parse_args()
    cases = GENERATED | (REAL | OTHERS if has_shared("the warehouse and Berlin") else {})
    in_new_process(compile_kernel)
    print(f"{'':<38}{'seconds':>8}{'units':>7}{'worst':>7}{'target':>7}{'peak MB':>9}")
    medians, met = {}, True
    for title, (make, target) in ((title, case) for title, case in cases.items() if options.only in title):
        runs = [in_new_process(measure, make, seed, "fast", title in OTHERS) for seed in range(options.seeds)]
        units, peak = [run.seconds / run.unit for run in runs], max(run.peak for run in runs)
        medians[title] = np.median([(run.seconds, run.growth) for run in runs], axis=0)
        met &= max(units) <= (target or np.inf) and (title != LARGE or peak < 2048)
        figures = f"{medians[title][0]:>8.3f}{np.median(units):>7.0f}{max(units):>7.0f}{target or '':>7}{peak:>9.0f}"
        print(f"{title:<38}{figures}", flush=True)
        if title in REAL:
            print(f"  --method paper: {paper_beside(make, 0, runs[0])}", flush=True)
    if SMALL in medians and LARGE in medians:
        slower, larger = medians[LARGE] / medians[SMALL]
        print(f"ten times the states: {slower:.1f} times the time (at most 15), {larger:.1f} the memory (at most 12)")
        met &= slower <= 15 and larger <= 12
    return not met


if __name__ == "__main__":
    sys.exit(main())
