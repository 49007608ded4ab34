"""A street map, or a graph too large to name every state: a web of lines, with pins."""

import numpy as np

from planner.arrays import Floats
from sim.view import theme
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import Roles, landmarks_at, name_tags, on_screen, pins
from sim.view.paint.shapes import Lines, Shape

_STREET_WIDTH = 7.0  # metres
_MOST_EXACT = 60_000  # pieces; of more, those that the eye cannot tell apart are drawn once


class StreetArt:
    background = theme.PAPER
    casing = theme.WHITE
    margin = 1.0

    def __init__(self, ground: Ground, roles: Roles) -> None:
        self._width = _STREET_WIDTH if ground.to_scale else 0.06 * ground.spacing
        self._segments = _distinct(ground.pieces[0])
        states = np.flatnonzero(roles)
        states = states[np.unique(ground.system.place_of[states], return_index=True)[1]]
        self._landmarks = landmarks_at(ground.system, states, ground.positions[states], roles)

    def car_length(self, scale: float) -> float:
        return float(np.clip(self._width * scale, 26, 60))

    def below(self, scale: float) -> list[Shape]:
        segments, width = on_screen(self._segments, scale), self._width * scale
        if len(segments) > _MOST_EXACT and np.median(np.abs(segments[:, 1] - segments[:, 0]).max(axis=1)) < 2:
            segments = _distinct(2 * np.rint(segments / 2))
        if width < 3.5:
            return [Lines(segments, min(max(width, 1.2), 2.6), theme.STREET)]
        return [Lines(segments, width + 2, theme.STREET), Lines(segments, width, theme.WHITE)]

    def above(self, scale: float) -> list[Shape]:
        return pins(self._landmarks, scale) + name_tags(self._landmarks, scale)


def _distinct(segments: Floats) -> Floats:
    """Each piece once, whichever way it runs, in the order given."""
    ends = np.sort(segments[..., 0] + 1j * segments[..., 1], axis=1)
    order = np.lexsort((ends[:, 1], ends[:, 0]))
    first = np.ones(len(order), dtype=np.bool_)
    first[1:] = np.any(ends[order[1:]] != ends[order[:-1]], axis=1)
    return segments[np.sort(order[first])]
