"""What a street graph from OSMnx adds to a plain graph: speeds, names, curves, and a place on the globe."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.maps.attributes import Attributes, Link, number_of, values_of
from planner.maps.geometry import Projection
from planner.maps.globe import projection_around
from planner.maps.osm.speeds import KM_H, class_speed, speed_limit
from planner.maps.system import TransitionSystem

_IN_DEGREES = re.compile(r"epsg:+4326|longlat|latlong|crs84|^wgs ?84$", re.IGNORECASE)


def is_street_graph(graph: Attributes, links: Sequence[Link]) -> bool:
    from_osmnx = "crs" in graph or any("osmid" in link.data or "highway" in link.data for link in links)
    return from_osmnx and any("length" in link.data for link in links)


def street_time(link: Link) -> float:
    """Seconds at OSMnx's `speed_kph`, else at the lowest limit along the edge, else at the speed of its class."""
    if "speed_kph" in link.data:
        return link.amount("length") / (link.amount("speed_kph") * KM_H)
    limit = speed_limit(";".join(values_of(link.data.get("maxspeed"))))
    return link.amount("length") / (limit or min(map(class_speed, values_of(link.data.get("highway")) or ["road"])))


def with_streets(
    system: TransitionSystem, graph: Attributes, nodes: Sequence[Attributes], links: Sequence[Link]
) -> TransitionSystem:
    """`system`, whose states are `nodes` and whose edges are `links`, with the streets' names and geometry."""
    roads = defaultdict(list)
    for edge, link in enumerate(links):
        for name in values_of(link.data.get("name")):
            roads[name].append(edge)
    system = replace(system, kind="streets", roads={name: np.unique(edges) for name, edges in roads.items()})
    if (given := system.positions) is None:
        return system
    degrees = _degrees(graph, nodes, given)
    projection = None if degrees is None else projection_around(degrees)
    positions = given if projection is None or degrees is None else projection.metres_from_degrees(degrees)
    system = replace(system, positions=positions, projection=projection)
    if not any("geometry" in link.data for link in links):
        return system
    to_metres = _linear_part(given, positions, projection if np.array_equal(given, np.asarray(degrees)) else None)
    ends = np.column_stack([system.sources, system.targets])
    return replace(
        system,
        shapes=[_shape(link, given[pair], positions[pair], to_metres) for link, pair in zip(links, ends, strict=True)],
    )


def _degrees(graph: Attributes, nodes: Sequence[Attributes], positions: Floats) -> Floats | None:
    """Longitude and latitude per node, where the graph has them."""
    degrees = np.array([[number_of(data.get(key)) for key in ("lon", "lat")] for data in nodes])
    if np.isnan(degrees).any() and _IN_DEGREES.search(str(graph.get("crs", "epsg:4326"))):
        degrees = positions
    return degrees if (np.abs(degrees) <= [180, 90]).all() else None


def _linear_part(given: Floats, positions: Floats, from_degrees: Projection | None) -> Floats:
    """The matrix that takes a step in the graph's own coordinates to a step in metres east and north."""
    if from_degrees is not None:
        origin = np.array([from_degrees.lon, from_degrees.lat])
        return from_degrees.metres_from_degrees(origin + np.eye(2))
    # Within a town, a grid such as UTM differs from ours by a turn and a scale: one complex factor, by least squares.
    old, new = ((points - points.mean(axis=0)) @ [1, 1j] for points in (given, positions))
    factor = np.vdot(old, new) / np.vdot(old, old) if old.any() else 1 + 0j
    return np.array([[factor.real, factor.imag], [-factor.imag, factor.real]])


def _shape(link: Link, given: Floats, ends: Floats, to_metres: Floats) -> Floats:
    """The edge's curve from its source to its target, whichever way round it was saved."""
    line = _line(link)
    if line is None:
        return ends
    if np.hypot(*(line[[0, -1]] - given).T).sum() > np.hypot(*(line[[-1, 0]] - given).T).sum():
        line = line[::-1]
    return np.vstack([ends[0], ends[0] + (line[1:-1] - given[0]) @ to_metres, ends[1]])


def _line(link: Link) -> Floats | None:
    """The points of `geometry`, which is a Shapely line or its well-known text."""
    geometry = link.data.get("geometry")
    if geometry is None or isinstance(geometry, float) or geometry == "":  # pandas leaves NaN for none
        return None
    text = re.fullmatch(r"\s*LINESTRING\s*Z?\s*\((.*)\)\s*", str(geometry), re.IGNORECASE | re.DOTALL)
    points = [point.split() for point in text[1].split(",")] if text else []
    line = np.array([[number_of(value) for value in [*point, None, None][:2]] for point in points])
    if len(line) < 2 or not np.isfinite(line).all():
        raise InputError(f"the geometry of the edge {link.source}->{link.target} is not a LINESTRING: {geometry!r:.60}")
    return line
