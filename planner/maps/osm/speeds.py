"""Speed limits as OpenStreetMap writes them. All results are metres per second."""

import re

KM_H = 1 / 3.6
MPH = 0.44704

# In km/h, where no limit is mapped. These are also the classes of road that are open to cars unless tagged otherwise.
CLASS_SPEEDS = {
    "motorway": 110,
    "motorway_link": 60,
    "trunk": 80,
    "trunk_link": 50,
    "primary": 50,
    "primary_link": 50,
    "secondary": 50,
    "secondary_link": 50,
    "tertiary": 50,
    "tertiary_link": 50,
    "unclassified": 40,
    "residential": 30,
    "road": 30,
    "service": 20,
    "living_street": 10,
}
_OTHER_CLASSES = 10

_UNITS = {"": KM_H, "km/h": KM_H, "kmh": KM_H, "kph": KM_H, "mph": MPH, "knots": 1852 / 3600}
# The usual value of limits that are given by name, as in "AT:urban".
_NAMED = {
    "walk": 6 * KM_H,
    "living_street": 10 * KM_H,
    "bicycle_road": 30 * KM_H,
    "urban": 50 * KM_H,
    "rural": 90 * KM_H,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
    "gb:motorway": 70 * MPH,
    "motorway": 120 * KM_H,
    "none": 130 * KM_H,
}


def class_speed(highway: str) -> float:
    return CLASS_SPEEDS.get(highway, _OTHER_CLASSES) * KM_H


def speed_limit(text: str) -> float | None:
    """The lowest limit in a value such as "50", "20 mph", "DE:zone30" or "30;50"; None if it states none."""
    limits = (_single_limit(part.strip().lower()) for part in re.split(r"[;|]", text))
    return min(filter(None, limits), default=None)


def _single_limit(text: str) -> float | None:
    if number := re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]+)?)\s*(\D*)", text):
        return float(number[1].replace(",", ".")) * _UNITS[number[2]] if number[2] in _UNITS else None
    if zone := re.fullmatch(r"([a-z-]+):(?:zone:?)?([0-9]{1,3})", text):
        return int(zone[2]) * (MPH if zone[1] in ("gb", "uk", "us") else KM_H)
    return _NAMED.get(text) or _NAMED.get(text.rpartition(":")[2])
