"""A whole transition system as one NumPy archive, which holds arrays and JSON but nothing that runs."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Ints
from planner.maps.geometry import Projection
from planner.maps.layout import CityLayout, IntersectionLayout, LotLayout, RoadLayout
from planner.maps.places import GridPlaces, NamedPlaces
from planner.maps.primitives import Leg, Primitive, Sensor
from planner.maps.system import TransitionSystem

_Array = NDArray[Any]
_PLAIN = ("place_of", "sources", "targets", "weights", "lengths", "positions")


def bytes_from_system(system: TransitionSystem) -> bytes:
    arrays: dict[str, _Array] = {name: array for name in _PLAIN if (array := getattr(system, name)) is not None}
    arrays |= _joined("labels", list(system.labels.values())) | _joined("roads", list(system.roads.values()))
    if system.shapes is not None:
        arrays |= _joined("shapes", [system.shapes[edge] for edge in range(len(system.sources))])
    if isinstance(system.places, GridPlaces):
        arrays["cells"] = system.places.cells
    text = json.dumps(_facts(system), separators=(",", ":"), default=lambda array: array.tolist())
    # Most whole numbers here rise slowly, so their differences compress a hundred times better than they do.
    stored: dict[str, Any] = {name: _differences(array) for name, array in arrays.items()}
    archive = io.BytesIO()
    np.savez_compressed(archive, facts=np.frombuffer(text.encode(), dtype=np.uint8), **stored)
    return archive.getvalue()


def system_from_bytes(data: bytes) -> TransitionSystem:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        facts = json.loads(archive["facts"].tobytes())
        arrays = {name: _sums(archive[name]) for name in archive.files if name != "facts"}
    grid = facts["grid"]
    return TransitionSystem(
        places=GridPlaces(grid["width"], grid["height"], arrays["cells"]) if grid else NamedPlaces(facts["places"]),
        place_of=arrays["place_of"],
        sources=arrays["sources"],
        targets=arrays["targets"],
        weights=arrays["weights"],
        labels=_named(facts["labels"], arrays, "labels"),
        kind=facts["kind"],
        lengths=arrays.get("lengths"),
        positions=arrays.get("positions"),
        shapes=_parts(arrays, "shapes") if "shapes" in arrays else None,
        legs=None if facts["legs"] is None else [tuple(_leg(**leg) for leg in legs) for legs in facts["legs"]],
        roads=_named(facts["roads"], arrays, "roads"),
        closed=frozenset(facts["closed"]),
        dwells=dict(facts["dwells"]),
        city=facts["city"] and _city(facts["city"]),
        projection=facts["projection"] and Projection(**facts["projection"]),
        left_hand=facts["left_hand"],
    )


def _facts(system: TransitionSystem) -> dict[str, object]:
    places = system.places
    return {
        "kind": system.kind,
        "places": None if isinstance(places, GridPlaces) else list(places),
        "grid": {"width": places.width, "height": places.height} if isinstance(places, GridPlaces) else None,
        "labels": list(system.labels),
        "roads": list(system.roads),
        "legs": None if system.legs is None else [[asdict(leg) for leg in legs] for legs in system.legs],
        "closed": sorted(system.closed),
        "dwells": list(system.dwells.items()),
        "city": system.city and asdict(system.city),
        "projection": system.projection and asdict(system.projection),
        "left_hand": system.left_hand,
    }


def _differences(array: _Array) -> _Array:
    return np.diff(array, prepend=array.dtype.type(0)) if array.dtype.kind in "iu" else array


def _sums(array: _Array) -> _Array:
    return np.cumsum(array, dtype=array.dtype) if array.dtype.kind in "iu" else array


def _joined(name: str, parts: Sequence[_Array]) -> dict[str, _Array]:
    return {name: np.concatenate(parts), f"{name}_ends": np.cumsum([len(part) for part in parts])} if parts else {}


def _parts(arrays: Mapping[str, _Array], name: str) -> list[_Array]:
    return np.split(arrays[name], arrays[f"{name}_ends"][:-1]) if name in arrays else []


def _named(names: list[str], arrays: Mapping[str, _Array], name: str) -> dict[str, Ints]:
    return dict(zip(names, _parts(arrays, name), strict=True))


def _leg(primitive: str, end: float, sensor: str | None) -> Leg:
    return Leg(Primitive(primitive), end, Sensor(sensor) if sensor else None)


def _city(facts: dict[str, Any]) -> CityLayout:
    def parts(name: str) -> list[dict[str, Any]]:
        return [
            {key: np.array(value) if isinstance(value, list) else value for key, value in part.items()}
            for part in facts[name]
        ]

    return CityLayout(
        facts["lane_width"],
        facts["left_hand"],
        facts["speed"],
        tuple(RoadLayout(**part) for part in parts("roads")),
        tuple(IntersectionLayout(**part) for part in parts("intersections")),
        tuple(LotLayout(**part) for part in parts("lots")),
    )
