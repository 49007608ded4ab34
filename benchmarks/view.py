"""Whether the window stays smooth on large maps, against a frame of the tabletop city. It needs no display."""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
import pygame

from benchmarks.measuring import has_shared, verdict
from benchmarks.missions import SHARED_MAPS, sites
from planner.execution.executor import Settings
from planner.logic.mission import MissionText
from planner.maps.grid import system_from_grid
from planner.maps.system import TransitionSystem
from planner.plan import Plan
from planner.planning import plan
from scenarios.briefing import Briefing
from scenarios.format.mapfiles import read_map
from scenarios.loading import load_scenario
from scenarios.running import Run
from sim.view.window.live import Live
from sim.view.window.viewer import Viewer
from sim.world import World

FRAMES = 240
# Of the 95th percentile, against the city's while doing the same. A frame that zooms paints until a deadline on the
# wall clock, so against any other kind of frame it would only measure the machine.
MOST = 2.0
KEYS: dict[str, Callable[[int], str]] = {
    "playing": lambda frame: "",
    "following": lambda frame: "c" if frame == 0 else "+" if frame < 8 else "",
    "zooming": lambda frame: "" if frame % 10 else "-+"[frame // 80 % 2],
}


def patrol(system: TransitionSystem) -> Plan:
    """Eight places to visit and four to upload at, drawn from the largest part that can be driven round."""
    start, *chosen = sites(system, 13, np.random.default_rng(0))
    labels = {f"site{number}": np.array([state]) for number, state in enumerate(chosen[:8])}
    mission = MissionText(tuple((name, f"GF {name}") for name in labels), "upload")
    return plan(system.with_labels(labels | {"upload": np.sort(chosen[8:])}), np.array([start]), mission)


def plans() -> Iterator[tuple[str, Plan]]:
    city = load_scenario("data-gathering")
    yield "tabletop city", plan(city.system, np.asarray(city.starts), city.mission)
    if has_shared("real maps"):
        for name in ("monaco.osm.pbf", "Berlin_1_256.map"):
            yield name, patrol(read_map(SHARED_MAPS / name).system)
    yield "grid of a million cells", patrol(system_from_grid(np.random.default_rng(0).random((1000, 1000)) > 0.1))


def frame_times(planned: Plan) -> Iterator[tuple[str, list[float]]]:
    """Seconds for each frame of a live run, with its simulation, while the viewer does one thing after another."""
    briefing = Briefing("benchmark", planned, MissionText((), ""), Settings(laps=None))
    live = Live(Run(briefing, World([planned.system], [planned.start])), None, None)
    surface = pygame.Surface((1280, 800), 0, 32)
    viewer = Viewer(live, surface)
    live.play(0.0)
    viewer.draw(surface)
    for doing, key_at in KEYS.items():
        times = []
        for frame in range(FRAMES):
            began = time.perf_counter()
            viewer.press(key_at(frame))
            live.play(1 / 60)
            viewer.draw(surface)
            times.append(time.perf_counter() - began)
        yield doing, times


def main() -> int:
    print(f"{'map':<26}{'while':<11}{'median ms':>10}{'95% ms':>8}{'worst ms':>10}{'ratio':>7}{'target':>8}")
    city: dict[str, float] = {}
    missed = False
    for name, planned in plans():
        is_city = not city
        for doing, times in frame_times(planned):
            median, high, worst = 1000 * np.percentile(times, [50, 95, 100])
            ratio = high / city.setdefault(doing, high)
            judged = "" if is_city else f"{ratio:>7.1f}{MOST:>8g}  {verdict(ratio <= MOST)}"
            print(f"{name:<26}{doing:<11}{median:>10.1f}{high:>8.1f}{worst:>10.1f}{judged}")
            missed |= ratio > MOST
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
