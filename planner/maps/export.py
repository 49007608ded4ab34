"""A route on the streets, for other tools: OSM node ids, GeoJSON and GPX."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.maps.system import TransitionSystem
from planner.route import Route

_DIGITS = 7  # of a degree, as OpenStreetMap keeps them: about a centimetre
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def osm_cycle(system: TransitionSystem, route: Route) -> list[int] | None:
    """The id of every OSM node along one lap, without the closing return; None on a map that does not have them all."""
    if system.kind != "streets" or system.shapes is not None:
        return None
    names = [system.name_of(system.sources[edge]) for edge in route.cycle]
    return [int(name) for name in names] if all(re.fullmatch("-?[0-9]{1,19}", name) for name in names) else None


def geojson_from_route(system: TransitionSystem, route: Route, title: str) -> str:
    """A line for the prefix if there is one, a closed line for the cycle, and a point for each place of note."""

    def feature(geometry: str, coordinates: Floats, **properties: object) -> dict[str, Any]:
        shape = {"type": geometry, "coordinates": coordinates.tolist()}
        return {"type": "Feature", "geometry": shape, "properties": properties}

    lines = [
        feature("LineString", _line(system, edges), name=name, **_totals(system, edges))
        for name, edges in _parts(route)
    ]
    points = [feature("Point", point, name=name, labels=labels) for name, labels, point in _stops(system, route)]
    return json.dumps({"type": "FeatureCollection", "name": title, "features": lines + points}) + "\n"


def gpx_from_route(system: TransitionSystem, route: Route, title: str) -> str:
    """GPX 1.1: a waypoint for each place of note, and a track each for the prefix and the cycle."""

    def add_text(parent: Element, tag: str, text: str) -> None:
        SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", text)

    def add_point(parent: Element, tag: str, point: Floats) -> Element:
        return SubElement(parent, tag, lat=f"{point[1]:.{_DIGITS}f}", lon=f"{point[0]:.{_DIGITS}f}")

    root = Element("gpx", version="1.1", creator="Roundsman", xmlns="http://www.topografix.com/GPX/1/1")
    add_text(SubElement(root, "metadata"), "name", title)
    for name, labels, point in _stops(system, route):
        waypoint = add_point(root, "wpt", point)
        add_text(waypoint, "name", name)
        if labels:
            add_text(waypoint, "desc", ", ".join(labels))
    for name, edges in _parts(route):
        track = SubElement(root, "trk")
        add_text(track, "name", name)
        segment = SubElement(track, "trkseg")
        for point in _line(system, edges):
            add_point(segment, "trkpt", point)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


_WRITERS = {".geojson": geojson_from_route, ".json": geojson_from_route, ".gpx": gpx_from_route}


def check_export(system: TransitionSystem, path: Path) -> None:
    """Refuse, before any planning, an export that cannot be made."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a route is exported to a file that ends in {', '.join(_WRITERS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    _degrees(system, np.zeros(2))


def write_route(system: TransitionSystem, route: Route, path: Path, title: str = "") -> None:
    """Write GeoJSON or GPX, as the file's name says."""
    check_export(system, path)
    text = _WRITERS[path.suffix.lower()](system, route, title or path.stem)
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _degrees(system: TransitionSystem, points: Floats) -> Floats:
    if system.projection is None:
        raise InputError("GeoJSON and GPX need latitudes and longitudes, which this map does not have")
    return system.projection.degrees_from_metres(points).round(_DIGITS)


def _parts(route: Route) -> list[tuple[str, tuple[int, ...]]]:
    return [(name, edges) for name, edges in (("prefix", route.prefix), ("cycle", route.cycle)) if edges]


def _totals(system: TransitionSystem, edges: Sequence[int]) -> dict[str, float]:
    columns = {"seconds": system.weights, "metres": system.lengths}
    return {name: float(column[list(edges)].sum()) for name, column in columns.items() if column is not None}


def _line(system: TransitionSystem, edges: Sequence[int]) -> Floats:
    shapes = [shape for edge in edges if (shape := system.shape_of(edge)) is not None] or [np.zeros((0, 2))]
    return _degrees(system, np.concatenate([shapes[0][:1], *(shape[1:] for shape in shapes)]))


def _stops(system: TransitionSystem, route: Route) -> Iterator[tuple[str, list[str], Floats]]:
    """The start, and each labelled place that the route passes, in order of first visit."""
    edges = np.array(route.prefix + route.cycle)
    states = system.sources[edges]
    holds = {label: np.isin(states, members) for label, members in sorted(system.labels.items())}
    for step in np.sort(np.unique(system.place_of[states], return_index=True)[1]):
        labels = [label for label, where in holds.items() if where[step]]
        if labels or step == 0:
            yield system.name_of(states[step]), labels, _line(system, [edges[step]])[0]
