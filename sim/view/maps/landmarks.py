"""The places that matter to the mission, and their name tags."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pygame import FRect

from planner.arrays import Floats, Ints
from planner.execution.log import Robot
from planner.maps.system import TransitionSystem
from sim.view.paint.shapes import Discs, Shape, Tag
from sim.view.paint.text import shortened
from sim.view.theme import ROLES, WHITE, Role

MOST_TAGS = 60
Roles = NDArray[np.uint8]  # a Role per state


class Landmark(NamedTuple):
    name: str
    position: Floats
    role: Role


def on_screen(points: Floats, scale: float) -> Floats:
    """From the map's units with y up to points with y down."""
    return np.asarray(points * [scale, -scale])


def roles_of(robots: Sequence[Robot]) -> Roles:
    roles = np.zeros(robots[0].system.size, dtype=np.uint8)
    for robot in robots:
        for role, states in zip(list(Role)[1:], (robot.goals, robot.optimized, robot.forbidden), strict=True):
            members = np.fromiter(states, dtype=np.int64, count=len(states))
            roles[members] = np.maximum(roles[members], role)
    return roles


def role_of(system: TransitionSystem, roles: Roles, place: str) -> Role:
    return Role(roles[system.place_of == system.places.find(place)].max(initial=0))


def label_of(system: TransitionSystem, state: int) -> str | None:
    """The narrowest label that holds at a state."""
    holding = (name for name, states in system.labels.items() if _holds(states, state))
    return min(holding, key=lambda name: len(system.labels[name]), default=None)


def _holds(states: Ints, state: int) -> bool:
    index = int(np.searchsorted(states, state))
    return index < len(states) and states[index] == state


def spoken_name(system: TransitionSystem, state: int) -> str:
    """What to call a place: its label where its own name is a mere number, as for a cell or a street's node."""
    return (system.kind in ("grid", "streets") and label_of(system, state)) or system.name_of(state)


def landmarks_at(system: TransitionSystem, states: Ints, positions: Floats, roles: Roles) -> list[Landmark]:
    """A landmark for each state. They have names only if there are few enough to read."""
    named = len(states) <= MOST_TAGS
    return [
        Landmark(spoken_name(system, state) if named else "", position, Role(roles[state]))
        for state, position in zip(states.tolist(), positions, strict=True)
    ]


def pins(landmarks: Sequence[Landmark], scale: float) -> list[Shape]:
    radius = 6.0 if len(landmarks) <= MOST_TAGS else 3.6 if len(landmarks) <= 500 else 2.4
    shapes: list[Shape] = []
    for role, colour in ROLES.items():
        if positions := [landmark.position for landmark in landmarks if landmark.role == role]:
            centres = on_screen(np.array(positions), scale)
            shapes += [Discs(centres, radius * 1.3, WHITE), Discs(centres, radius, colour)]
    return shapes


def name_tags(landmarks: Iterable[Landmark], scale: float) -> list[Shape]:
    """A tag beside each named landmark, on the first side where it hides no other. It is left out if there is none."""
    named = sorted((landmark for landmark in landmarks if landmark.name), key=lambda landmark: -landmark.role)
    points = [on_screen(landmark.position, scale).tolist() for landmark in named]
    taken = [FRect(x - 6, y - 6, 12, 12) for x, y in points]
    tags: list[Shape] = []
    for landmark, (x, y) in zip(named, points, strict=True):
        text = shortened(landmark.name, 12, 140, True)
        aside = Tag(x, y, text, 12).rect.width / 2 + 11
        for right, down in ((0, -21), (0, 21), (aside, 0), (-aside, 0)):
            tag = Tag(x + right, y + down, text, 12, WHITE, ROLES[landmark.role])
            if tag.rect.collidelist(taken) < 0:
                taken.append(tag.rect.inflate(2, 2))
                tags.append(tag)
                break
    return tags
