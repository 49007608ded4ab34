"""Closed roads: a stripe along each, and a sign on it."""

from collections.abc import Set

import numpy as np

from planner.arrays import Floats
from planner.maps.geometry import length_of, points_at
from planner.maps.primitives import Primitive
from sim.view import theme
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import on_screen
from sim.view.paint.figures import no_entry_signs
from sim.view.paint.lines import marks_along
from sim.view.paint.shapes import Lines, Shape

_SIGNS_APART = 60  # points, roughly


def closure_marks(ground: Ground, closed: Set[int], scale: float) -> tuple[list[Shape], list[Shape]]:
    """What goes under the routes, and what goes over them."""
    if not closed:
        return [], []
    if ground.system.city:
        lines = [on_screen(lane, scale) for lane in _closed_lanes(ground, closed)]
        lane = ground.spacing * scale
        segments = np.concatenate([marks_along(line, 0.5 * lane, 0.25 * lane) for line in lines])
        stripes = Lines(segments, 0.8 * lane, theme.mixed(theme.BAD, theme.ASPHALT, 0.35), rounded=False)
        middles = np.concatenate([points_at(line, np.array([length_of(line) / 2])) for line in lines])
    else:
        segments = on_screen(ground.segments_of(np.array(sorted(closed))), scale)
        stripes = Lines(segments, 8, theme.mixed(theme.BAD, theme.WHITE, 0.25))
        middles = on_screen(np.array([ground.pose_on(edge, 0.5)[:2] for edge in sorted(closed)[:2000]]), scale)
    return [stripes], no_entry_signs(_thinned(middles), theme.BAD)


def _closed_lanes(ground: Ground, closed: Set[int]) -> list[Floats]:
    """The last leg of each edge: before that it is still turning, across lanes that are open."""
    longest: dict[int, Floats] = {}
    bays = set()  # the way into one is striped only if no lane is
    for edge in closed:
        legs, shape = ground.system.legs_of(edge), ground.shape_of(edge)
        start = legs[-2].end if len(legs) > 1 else 0.0
        line = points_at(shape, np.linspace(start, 1, 60) * length_of(shape))
        target = int(ground.system.targets[edge])
        if legs[-1].primitive is Primitive.PARK:
            bays.add(target)
        longest[target] = max(line, longest.get(target, line), key=length_of)
    lanes = [line for target, line in longest.items() if target not in bays] or list(longest.values())
    return sorted(lanes, key=length_of, reverse=True)


def _thinned(points: Floats) -> Floats:
    kept = points[:1]
    for point in points[1:]:
        if np.hypot(*(kept - point).T).min() > _SIGNS_APART:
            kept = np.vstack([kept, point])
    return kept
