"""The palette. A colour means one thing everywhere: on the map, in the legend and in the panel."""

from enum import IntEnum

Colour = tuple[int, int, int]

WHITE: Colour = (255, 255, 255)
INK: Colour = (28, 35, 48)
MUTED: Colour = (104, 114, 130)
FAINT: Colour = (170, 178, 190)
RULE: Colour = (225, 229, 235)
WELL: Colour = (244, 246, 249)

GRASS: Colour = (228, 236, 222)
KERB: Colour = (196, 202, 200)
ASPHALT: Colour = (68, 76, 90)
MARKING: Colour = (176, 183, 194)
PAPER: Colour = (243, 243, 238)
STREET: Colour = (190, 196, 204)
WALL: Colour = (176, 185, 197)

GOOD: Colour = (22, 150, 96)
WARNING: Colour = (232, 106, 28)
BAD: Colour = (218, 52, 62)
STRETCH: Colour = (250, 190, 20)

_ROBOTS: tuple[Colour, ...] = (
    (56, 152, 255),
    (232, 80, 170),
    (16, 184, 190),
    (150, 110, 250),
    (140, 180, 30),
    (176, 122, 80),
)


class Role(IntEnum):
    """What a place is to the mission. Where it is several things, the highest shows."""

    PLAIN = 0
    GOAL = 1
    OPTIMIZED = 2
    FORBIDDEN = 3


ROLES: dict[Role, Colour] = {Role.PLAIN: MUTED, Role.GOAL: GOOD, Role.OPTIMIZED: WARNING, Role.FORBIDDEN: BAD}


def robot_colour(robot: int) -> Colour:
    return _ROBOTS[robot % len(_ROBOTS)]


def mixed(colour: Colour, other: Colour, share: float) -> Colour:
    """`colour` with `share` of `other` stirred in."""
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(colour, other, strict=True))
    return red, green, blue
