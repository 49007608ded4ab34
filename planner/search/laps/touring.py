"""A lap whose gaps may each serve many targets: find a short tour of them, then cut it into gaps at least cost."""

import math

import numpy as np

from planner import progress
from planner.arrays import Floats, Ints
from planner.search.laps.gaps import Gaps, min_plus
from planner.search.paths import Search

_LONGEST_MOVED = 3  # targets in a row


def toured_lap(search: Search, members: Ints, stops: Ints, limit: float) -> tuple[float, list[int]]:
    """The length and nodes of a lap through two or more `members`, whose order is improved on. Infinite if none."""
    progress.report(f"shortening the lap through {len(members):,} targets")
    gaps = Gaps(search, members, stops, limit)
    direct = np.array([search.tree([member], limit).at(members) for member in members])
    apart = np.minimum(direct, min_plus(min_plus(gaps.homeward.T, gaps.transit), gaps.outward))
    if not np.isfinite(apart).all():
        return math.inf, []
    order = _improved(np.arange(len(members)), apart)
    # Begin at the stop that takes the tour least out of its way.
    last = np.roll(order, 1)
    start, first = np.unravel_index(
        (gaps.homeward[:, last] + gaps.outward[:, order] - apart[last, order]).argmin(), gaps.outward.shape
    )
    return _cut(gaps, direct, np.roll(order, -first), int(start), stops)


def _improved(order: Ints, apart: Floats) -> Ints:
    """Until neither shortens the tour, turn a stretch of it round (2-opt) or move a few targets elsewhere (Or-opt)."""
    least_gain, idle = 1e-9 * float(apart.max()), 0
    while idle < len(order):
        change, changed = min(
            [_best_reversal(order, apart), *(_best_move(order, apart, n + 1) for n in range(_LONGEST_MOVED))],
            key=lambda option: option[0],
        )
        order, idle = (changed, 0) if change < -least_gain else (np.roll(order, -1), idle + 1)
    return order


def _best_reversal(order: Ints, apart: Floats) -> tuple[float, Ints]:
    """Of a stretch that begins the order. Roads may be one-way, so its own length changes too."""
    inner = np.cumsum(apart[order[1:-1], order[:-2]] - apart[order[:-2], order[1:-1]])
    ends, after = order[1:-1], order[2:]
    changes = inner + apart[order[-1], ends] + apart[order[0], after] - apart[order[-1], order[0]] - apart[ends, after]
    if not len(changes):
        return 0.0, order
    end = int(changes.argmin()) + 2
    return float(changes.min()), np.concatenate([order[:end][::-1], order[end:]])


def _best_move(order: Ints, apart: Floats, count: int) -> tuple[float, Ints]:
    """Of the first `count` targets."""
    moved, rest = order[:count], order[count:]
    if len(rest) < 2:
        return 0.0, order
    following = np.roll(rest, -1)
    added = apart[rest, moved[0]] + apart[moved[-1], following] - apart[rest, following]
    return float(added.min() - added[-1]), np.insert(rest, added.argmin() + 1, moved)


def _cut(gaps: Gaps, direct: Floats, order: Ints, start: int, stops: Ints) -> tuple[float, list[int]]:
    """The shortest lap from `start` that serves the targets in this order."""
    count, everyone = len(order), np.arange(len(stops))
    # Per count of targets served and stop: the least length on ending a gap there, and on being there at all.
    ended, standing = np.full((2, count + 1, len(stops)), math.inf)
    began = np.zeros((count + 1, len(stops), 2), dtype=np.int64)  # that gap's first target and its stop
    standing[0] = gaps.transit[start]
    for first in range(count):
        elapsed = gaps.outward[:, order[first]]
        for last in range(first, count):
            lengths = standing[first][:, None] + gaps.within(elapsed[:, None] + gaps.homeward[:, order[last]])
            sources = lengths.argmin(axis=0)
            if not np.isfinite(least := lengths[sources, everyone]).any():
                break
            better = least < ended[last + 1]
            ended[last + 1, better] = least[better]
            began[last + 1, better, 0], began[last + 1, better, 1] = first, sources[better]
            elapsed = elapsed + direct[order[last], order[(last + 1) % count]]
        standing[first + 1] = (ended[first + 1][:, None] + gaps.transit).min(axis=0)
    if standing[count, start] == math.inf:
        return math.inf, []
    walk: list[int] = []
    served, stop = count, start
    while served:
        end = int((ended[served] + gaps.transit[:, stop]).argmin())
        first, source = began[served, end].tolist()
        walk = gaps.path(source, order[first:served].tolist(), end) + gaps.transit_path(end, stop) + walk
        served, stop = first, source
    return float(standing[count, start]), [int(stops[start]), *gaps.transit_path(start, stop), *walk]
