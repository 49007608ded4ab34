"""What reading a map costs, against the least that any reader of it must do."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import osmium
from scipy.sparse.csgraph import dijkstra

from benchmarks.measuring import has_shared, least_seconds, verdict
from benchmarks.missions import SHARED_MAPS, matrix_of
from planner.maps.grid import system_from_grid
from planner.maps.osm.compiler import read_osm


def copy_out_highways(path: Path) -> None:
    for item in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
        dict(item.tags)


def rows() -> Iterator[tuple[str, float, str, float, float]]:
    """The work and its seconds, the unit and its seconds, and the target in units."""
    free = np.random.default_rng(0).random((1054, 1054)) > 0.1
    system = system_from_grid(free)
    graph = matrix_of(system)
    unit = least_seconds(lambda: dijkstra(graph, indices=system.size // 2))
    yield "grid of a million free cells", least_seconds(lambda: system_from_grid(free)), "Dijkstra", unit, 2
    for path in sorted(SHARED_MAPS.glob("*.osm.*")) if has_shared("street maps") else ():
        unit = least_seconds(partial(copy_out_highways, path))
        yield path.name, least_seconds(partial(read_osm, path)), "pyosmium pass", unit, 6


def main() -> int:
    print(f"{'map':<30}{'seconds':>8}  {'unit':<14}{'ratio':>6}{'target':>8}")
    missed = False
    for name, seconds, unit_name, unit, target in rows():
        met = seconds / unit <= target
        print(f"{name:<30}{seconds:>8.3f}  {unit_name:<14}{seconds / unit:>6.1f}{target:>8}  {verdict(met)}")
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
