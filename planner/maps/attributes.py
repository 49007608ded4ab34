"""The attributes of a graph's nodes and edges. GraphML may have saved any of them as text."""

import ast
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from planner.errors import InputError, suggestion

Attributes = Mapping[str, Any]


class Link(NamedTuple):
    """One direction of an edge."""

    source: str
    target: str
    data: Attributes

    def amount(self, key: str) -> float:
        """An attribute that must be there, and above zero."""
        edge = f"the edge {self.source}->{self.target}"
        if key not in self.data:
            raise InputError(f"{edge} has no {key!r}{suggestion(key, map(str, self.data))}")
        return positive(self.data[key], f"the {key} of {edge}")


def number_of(value: Any) -> float:
    """The value as a number, or NaN."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def positive(value: object, what: str) -> float:
    if not 0 < (number := number_of(value)) < math.inf:
        raise InputError(f"{what} must be a finite number above zero, got {value!r:.60}")
    return number


def values_of(value: object) -> list[str]:
    """The members of a collection, or of one saved as Python prints it, such as "['3', '4']"; else the one value."""
    if isinstance(value, str) and value.lstrip().startswith(("[", "{", "(", "set()")) and len(value) < 100_000:
        try:
            value = ast.literal_eval(value.strip())
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            return [str(value)]
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [str(member) for member in value]
    return [] if value is None or (isinstance(value, float) and math.isnan(value)) else [str(value)]


def labels_of(name: str, data: Attributes) -> list[str]:
    """The propositions of a node. In plain text, commas, semicolons or spaces part them."""
    labels: list[str] = []
    for key in ("labels", "prop"):
        value = data.get(key)
        if isinstance(value, Mapping):
            raise InputError(f"the {key} of the node {name!r} must be a name or a list of names, not a mapping")
        members = values_of(value)
        labels += re.findall(r"[^\s,;]+", members[0]) if isinstance(value, str) and members == [value] else members
    return labels


def position_of(name: str, data: Attributes) -> tuple[float, float] | None:
    """From `x` and `y`, `pos`, or `lon` and `lat`; a height is dropped."""
    if "x" in data and "y" in data:
        given = [data["x"], data["y"]]
    elif isinstance(data.get("pos"), str):
        given = re.findall(r"[^\s,()\[\]!]+", data["pos"])
    elif data.get("pos") is not None:
        given = values_of(data["pos"])
    elif "lon" in data and "lat" in data:
        given = [data["lon"], data["lat"]]
    else:
        return None
    point = [number_of(value) for value in given]
    if len(point) not in (2, 3) or not all(map(math.isfinite, point)):
        raise InputError(f"the position of the node {name!r} must be two finite numbers, got {given!r:.60}")
    return point[0], point[1]
