"""What reading a map costs, against the least that any reader of it must do."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import osmium
from scipy.sparse.csgraph import dijkstra

from benchmarks.missions import SHARED_MAPS, matrix_of
from planner.maps.grid import system_from_grid
from planner.maps.osm.compiler import read_osm


def best_seconds(job: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def copy_out_highways(path: Path) -> None:
    for item in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
        dict(item.tags)


def rows() -> Iterator[tuple[str, float, str, float, float]]:
    """The work and its seconds, the unit and its seconds, and the target in units."""
    free = np.random.default_rng(0).random((1054, 1054)) > 0.1
    system = system_from_grid(free)
    graph = matrix_of(system)
    unit = best_seconds(lambda: dijkstra(graph, indices=system.size // 2))
    yield "grid of a million free cells", best_seconds(lambda: system_from_grid(free)), "Dijkstra", unit, 2
    for path in sorted(SHARED_MAPS.glob("*.osm.*")):
        unit = best_seconds(partial(copy_out_highways, path))
        yield path.name, best_seconds(partial(read_osm, path)), "pyosmium pass", unit, 6


def main() -> None:
    print(f"{'map':<30}{'seconds':>8}  {'unit':<14}{'ratio':>6}{'target':>8}")
    for name, seconds, unit_name, unit, target in rows():
        print(f"{name:<30}{seconds:>8.3f}  {unit_name:<14}{seconds / unit:>6.1f}{target:>8}")


if __name__ == "__main__":
    main()
