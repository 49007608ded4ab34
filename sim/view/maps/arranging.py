"""Positions for a graph that has none, and curves that keep its edges apart."""

import math
from collections import Counter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from planner.arrays import Floats
from planner.maps.system import TransitionSystem
from sim.view.paint.lines import directions, placed

_PIVOTS = 12
_LARGEST_RELAXED = 400  # states; relaxing takes time in their square
_TRIES = 6
_SWEEPS = 150


def arranged(system: TransitionSystem) -> Floats:
    """Positions whose distances come near the number of edges between states. Islands lie in rows."""
    links = csr_array((np.ones(len(system.sources)), (system.sources, system.targets)), shape=(system.size,) * 2)
    links = links + links.T
    _, island_of = connected_components(links, directed=False)
    order, sizes = np.argsort(island_of, kind="stable"), np.bincount(island_of)
    islands = sorted(np.split(order, np.cumsum(sizes)[:-1]), key=len, reverse=True)
    shapes = [_island(links[states][:, states]) if len(states) > 1 else np.zeros((1, 2)) for states in islands]
    extents = np.array([np.ptp(shape, axis=0) + 1 for shape in shapes])
    row_length = max(extents[:, 0].max(), 1.3 * math.sqrt(extents.prod(axis=1).sum()))
    positions = np.empty((system.size, 2))
    x = top = row_height = 0.0
    for states, shape, (width, height) in zip(islands, shapes, extents, strict=True):
        if x + width > row_length:
            x, top, row_height = 0.0, top - row_height, 0.0
        positions[states] = shape - [shape[:, 0].min() - x, shape[:, 1].max() - top]
        x, row_height = x + width, max(row_height, height)
    return positions


def _island(links: csr_array) -> Floats:
    """Pivot MDS (Brandes and Pich), then stress majorization where that is quick, with the long side level."""
    size = links.shape[0]
    hops = [dijkstra(links, indices=0, unweighted=True)]
    nearest = hops[0]
    for _ in range(min(_PIVOTS, size) - 1):
        hops.append(dijkstra(links, indices=int(nearest.argmax()), unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.column_stack(hops) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    strengths, axes = np.linalg.eigh(centred.T @ centred)
    points = centred @ axes[:, :-3:-1] / np.maximum(strengths[:-3:-1], 1e-9) ** 0.25
    points *= hops[1].max() / np.ptp(points[:, 0])
    # States with the same distances to every pivot would lie on one another.
    random = np.random.default_rng(0)
    points += random.uniform(-0.1, 0.1, points.shape)
    if size <= _LARGEST_RELAXED:
        table = dijkstra(links, unweighted=True)
        # A small graph can settle with a needless twist, so it gets several tries.
        starts = [points, *random.normal(size=(min(_TRIES, 200 // size), size, 2))]
        points = min((_relaxed(start, table) for start in starts), key=lambda points: _stress(points, table))
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1])


def _relaxed(points: Floats, hops: Floats) -> Floats:
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_SWEEPS):
        pulls = weights * hops / np.maximum(distances_between(points), 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points


def distances_between(points: Floats) -> Floats:
    x, y = points.T
    return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))


def _stress(points: Floats, hops: Floats) -> float:
    return float((((distances_between(points) - hops) / np.maximum(hops, 1)) ** 2).sum())


def curves(system: TransitionSystem, positions: Floats, spacing: float) -> list[Floats]:
    """A polyline per edge. It bows to its right if it has a twin, or would run through another state."""
    pairs = list(zip(system.sources.tolist(), system.targets.tolist(), strict=True))
    counts, seen = Counter(pairs), Counter[tuple[int, int]]()
    shapes = []
    for source, target in pairs:
        rank = seen[source, target]
        seen[source, target] += 1
        start, end = positions[source], positions[target]
        if np.array_equal(start, end):
            shapes.append(_loop(start, open_side(system, positions, source), spacing * (0.42 + 0.14 * rank)))
        else:
            bow = 0.1 * ((target, source) in counts) + 0.16 * rank
            shapes.append(_arc(start, end, spacing * (bow + 0.32 * _is_blocked(start, end, positions, spacing))))
    return shapes


def _is_blocked(start: Floats, end: Floats, positions: Floats, spacing: float) -> bool:
    way, length = directions(end - start), math.dist(start, end)
    ahead, aside = (positions - start) @ way, (positions - start) @ [way[1], -way[0]]
    return bool(np.any((ahead > 0.01 * length) & (ahead < 0.99 * length) & (np.abs(aside) < 0.12 * spacing)))


def _arc(start: Floats, end: Floats, bow: float) -> Floats:
    shares = np.linspace(0.0, 1.0, 25)[:, None]
    right = directions(end - start)[::-1] * [1, -1]
    return np.asarray(start + shares * (end - start) + 4 * shares * (1 - shares) * bow * right)


def open_side(system: TransitionSystem, positions: Floats, state: int) -> float:
    """The heading from a state into the widest gap between its neighbours."""
    others = np.union1d(system.targets[system.sources == state], system.sources[system.targets == state])
    x, y = (positions[others[others != state]] - positions[state]).T
    angles = np.sort(np.arctan2(y, x))
    if not len(angles):
        return math.pi / 2
    gaps = np.diff(angles, append=angles[0] + math.tau)
    return float(angles[gaps.argmax()] + gaps.max() / 2)


def _loop(point: Floats, heading: float, reach: float) -> Floats:
    turn = np.linspace(-math.pi / 2, math.pi / 2, 33)
    petal = np.column_stack([np.cos(turn), 0.42 * np.sin(2 * turn)]) * reach
    return np.asarray(placed(petal, point[None], np.array([[math.cos(heading), math.sin(heading)]]))[0])
