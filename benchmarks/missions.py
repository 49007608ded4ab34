"""The maps and missions that the planner is measured on."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks.measuring import SHARED
from planner.logic.mission import MissionText
from planner.maps.grid import read_grid, states_in_rectangle, system_from_grid

SHARED_MAPS = SHARED / "maps"
SHAPES = ("20 ordered visits", "8 one-time visits", "6 response rules", "regions to avoid")


def matrix_of(system):
    return csr_array((system.weights, system.targets, system.offsets), shape=(system.size, system.size))


def random_grid(states, rng, uneven=False):
    """About so many free cells, with a tenth of all cells walls. Uneven weights run from 1 to 10, each way apart."""
    side = round((states / 0.9) ** 0.5)
    system = system_from_grid(rng.random((side, side)) >= 0.1)
    return replace(system, weights=rng.uniform(1, 10, len(system.weights))) if uneven else system


def shared_grid(name):
    return system_from_grid(read_grid(SHARED_MAPS / name))


def sites(system, count, rng):
    """Different states in the map's largest connected part."""
    _, part = connected_components(matrix_of(system).copy(), connection="strong")
    return rng.choice(np.flatnonzero(part == np.bincount(part).argmax()), count, replace=False)


def regions(system, centres, side):
    """The states in squares round these states."""
    places, squares = system.places, []
    for centre in centres:
        x, y = map(int, system.name_of(centre).split(","))
        x, y = min(x, places.width - side), min(y, places.height - side)
        squares.append(states_in_rectangle(places, (x, y), (x + side - 1, y + side - 1)))
    return np.unique(np.concatenate(squares))


def gathering(system, gathers, uploads, rng, upload_side=1):
    """The paper's mission, every site spelt out as in the paper: the map, the start, and the mission's text."""
    start, *chosen = sites(system, 1 + gathers + uploads, rng)
    gather_states, upload_states = chosen[:gathers], chosen[gathers:]
    upload = " | ".join(map(system.name_of, upload_states))
    if upload_side > 1:
        cells = regions(system, upload_states, upload_side)
        system, upload = system.with_labels({"upload": cells}), "upload"
        free = np.setdiff1d(sites(system, 2 * gathers, rng), cells)
        gather_states = rng.choice(free, gathers, replace=False)
    names = [system.name_of(state) for state in gather_states]
    gather = " | ".join(names)
    clauses = [f"GF {name}" for name in names]
    clauses += [f"G(({a}) -> X(!({a}) U ({b})))" for a, b in ((gather, upload), (upload, gather))]
    return system, np.array([start]), MissionText((("", " & ".join(clauses)),), upload)


def other_shapes(system, rng):
    """Missions unlike gathering, each beside a patrol of two places."""
    start, home, far, *chosen = sites(system, 43, rng)
    names = [system.name_of(state) for state in chosen]
    hazard = np.setdiff1d(regions(system, chosen[20:26], 5), [start, home, far])
    ordered = f"F {names[19]}"
    for name in reversed(names[:19]):
        ordered = f"F({name} & {ordered})"
    triggers = " & ".join(f"GF {name}" for name in names[:6])
    formulas = (
        ordered,
        " & ".join(f"F {name}" for name in names[:8]),
        " & ".join([triggers, *(f"G({names[i]} -> F {names[6 + i]})" for i in range(6))]),
        "G !hazard",
    )
    for title, formula in zip(SHAPES, formulas, strict=True):
        text = MissionText((("", f"{formula} & GF {system.name_of(far)}"),), system.name_of(home))
        yield title, (system.with_labels({"hazard": hazard}), np.array([start]), text)
