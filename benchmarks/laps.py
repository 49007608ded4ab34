"""The length of the gathering mission's lap, against the shortest lap of the same cost."""

import sys

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.missions import gathering, random_grid
from planner.planning import plan

SEEDS = 10
ROWS = ((6, 4, 1.0), (10, 4, 1.0), (10, 40, 1.0), (14, 4, 1.1), (14, 12, 1.1), (16, 4, None))  # gathers, uploads, most


def legs(system, sites):
    """From site to site, through no other site."""
    onward = np.where(np.isin(system.sources, sites), system.size + system.sources, system.sources).astype(np.int32)
    graph = csr_array((system.weights, (onward, system.targets)), shape=(2 * system.size,) * 2)
    return dijkstra(graph, indices=system.size + np.array(sites))[:, sites]


def shortest_lap(system, gathers, uploads, cost):
    """Relax a table over (sites gathered, first upload, last upload) until it stands. A site may be gathered twice."""
    distance, count = legs(system, [*uploads, *gathers]), len(uploads)
    gaps = [distance[:count, site, None] + distance[site, :count] for site in range(count, len(distance))]
    gaps = [np.where(gap <= cost + 1e-9, gap, np.inf) for gap in gaps]
    table, before = np.full((2 ** len(gathers), count, count), np.inf), None
    np.fill_diagonal(table[0], 0.0)
    while not np.array_equal(table, before):
        before = table.copy()
        for site, gap in enumerate(gaps):
            halves = table.reshape(-1, 2, 2**site, count, count)  # without the site, and with it
            either = halves.min(axis=1)
            for last in np.flatnonzero(np.isfinite(gap).any(axis=1)):
                np.minimum(halves[:, 1], either[..., last, None] + gap[last], out=halves[:, 1])
    return table[-1].diagonal().min()


def excess(gathers, uploads, seed):
    rng = np.random.default_rng(seed)
    system, starts, text = gathering(random_grid(2500, rng, uneven=seed % 2), gathers, uploads, rng)
    made = plan(system, starts, text)
    upload_names = made.mission.optimize.names()
    gather_names = [name for name in made.mission.formula.names() if name not in upload_names]
    sites = ([system.places.find(name) for name in names] for names in (gather_names, upload_names))
    return made.lap / shortest_lap(system, *sites, made.cost)


def main():
    print(f"lap / shortest, over {SEEDS} grids of 2,500 states\n{'sites':<10}{'mean':>7}{'worst':>7}{'target':>8}")
    met = True
    for gathers, uploads, most in ROWS:
        ratios = [excess(gathers, uploads, seed) for seed in range(SEEDS)]
        met &= min(ratios) > 1 - 1e-9 and max(ratios) < (most or np.inf) + 1e-9
        print(f"{f'{gathers} + {uploads}':<10}{np.mean(ratios):>7.3f}{max(ratios):>7.3f}{most or '':>8}", flush=True)
    return not met


if __name__ == "__main__":
    sys.exit(main())
