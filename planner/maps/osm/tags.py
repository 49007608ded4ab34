"""What the tags of a way, a node or a restriction mean for a car. A rule that holds at some hours always holds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from planner.maps.osm.speeds import CLASS_SPEEDS, class_speed, speed_limit

Tags = Mapping[str, str]

PUBLIC_ACCESS = frozenset({"yes", "permissive", "designated", "destination", "public", "official", "unknown"})

_CAR = ("motorcar", "motor_vehicle", "vehicle")  # the most specific key decides
_INVITING = frozenset({"yes", "permissive", "designated"})
_OPEN_IF_SIGNED = frozenset({"track", "pedestrian"})
_SERVICES_FOR_OTHERS = frozenset({"emergency_access", "bus"})
_BARRIERS_THAT_LET_CARS_PASS = frozenset(
    {"no", "border_control", "bump_gate", "cattle_grid", "coupure", "entrance", "gate", "height_restrictor"}
    | {"kerb", "lift_gate", "sally_port", "sliding_beam", "sliding_gate", "swing_gate", "toll_booth"}
)
_ONEWAY = (
    dict.fromkeys(("yes", "true", "1"), ("forward",))
    | dict.fromkeys(("-1", "reverse"), ("backward",))
    | dict.fromkeys(("no", "false", "0", "alternating"), ("forward", "backward"))
)
_CONDITIONAL = re.compile(r"([^;@]+)@\s*(\([^)]*\)|[^;]*)")
_LARGE_VEHICLES_ONLY = re.compile(r"\(?\s*(?:max)?(?:weight|weightrating|axleload|length|width|height)\s*>[^;]*")


@dataclass(frozen=True)
class Driving:
    """Metres per second along a way and against it; 0 where a car may not go."""

    forward: float
    backward: float


def driving_on(tags: Tags, access: frozenset[str]) -> Driving | None:
    """How a car that holds these access rights may use a way, or None if it may not."""
    if not _is_road(tags):
        return None
    forward, backward = (
        _speed(tags, direction) if direction in _directions(tags) and _admits(tags, access, direction) else 0.0
        for direction in ("forward", "backward")
    )
    return Driving(forward, backward) if forward or backward else None


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def blocks_cars(tags: Tags, access: frozenset[str]) -> bool:
    """Whether a car cannot pass a node. A gate is taken to open unless its access tags say otherwise."""
    if not _admits(tags, access) or (tags.get("locked") == "yes" and "private" not in access):
        return True
    if tags.get("barrier", "no") in _BARRIERS_THAT_LET_CARS_PASS:
        return False
    # On a bollard, `access=yes` speaks of those who fit past it.
    keys = (*_CAR, "access") if tags["barrier"] not in ("bollard", "block", "cycle_barrier") else _CAR
    return not any(key in tags for key in keys)


def restrictions_of(tags: Tags) -> list[str]:
    """The values of a relation that bind a car, such as "no_left_turn"."""
    if tags.get("type") not in ("restriction", *(f"restriction:{car}" for car in _CAR)):
        return []
    if set(_listed(tags.get("except", ""))) & set(_CAR):
        return []
    values = _in_force(tags, [*(f"restriction:{car}" for car in _CAR), "restriction"])
    kinds = dict.fromkeys(kind for value in values for kind in _listed(value))
    return [kind for kind in kinds if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red")]


def _is_road(tags: Tags) -> bool:
    if "yes" in (tags.get("area"), tags.get("impassable")) or tags.get("smoothness") == "impassable":
        return False
    if tags.get("highway") in _OPEN_IF_SIGNED or tags.get("service") in _SERVICES_FOR_OTHERS:
        return next((tags[key] for key in _CAR if key in tags), None) in _INVITING
    return tags.get("highway") in CLASS_SPEEDS


def _admits(tags: Tags, access: frozenset[str], direction: str = "") -> bool:
    suffixes = (f":{direction}", "") if direction else ("",)
    keys = [key + suffix for key in (*_CAR, "access") for suffix in suffixes]
    return all(access.intersection(_listed(value)) for value in _in_force(tags, keys))


def _directions(tags: Tags) -> set[str]:
    keys = [*(f"oneway:{car}" for car in _CAR), "oneway"]
    implied = is_roundabout(tags) or tags["highway"] in ("motorway", "motorway_link")
    directions = {"forward"} if implied and not any(key in tags for key in keys) else {"forward", "backward"}
    for value in _in_force(tags, keys):
        directions.intersection_update(_ONEWAY.get(value, ()))  # `reversible` is forbidden each way at some hours
    return directions


def _speed(tags: Tags, direction: str) -> float:
    keys = [f"maxspeed:motorcar:{direction}", "maxspeed:motorcar", f"maxspeed:{direction}", "maxspeed"]
    stated = (speed_limit(tags[key]) for key in (*keys, "maxspeed:type", "source:maxspeed") if key in tags)
    usual = next(filter(None, stated), class_speed(tags["highway"]))
    return min([usual, *filter(None, map(speed_limit, _in_force(tags, keys)))])


def _in_force(tags: Tags, keys: list[str]) -> Iterator[str]:
    """Every value that holds at some time: the first key's that is there, and conditional ones up to that key."""
    for key in keys:
        if conditional := tags.get(f"{key}:conditional"):
            for value, condition in _CONDITIONAL.findall(conditional.lower()):
                if not _LARGE_VEHICLES_ONLY.fullmatch(condition):
                    yield value.strip()
        if key in tags:
            yield tags[key].strip().lower()
            return


def _listed(value: str) -> list[str]:
    return [part.strip() for part in re.split("[;,]", value)]
