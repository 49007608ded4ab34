"""Read the roads, barriers and turn restrictions of an extract, or the things with a given tag, through pyosmium."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import EntityFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY, osm_entity_bits

from planner import limits
from planner.errors import InputError
from planner.maps.osm.tags import Driving, blocks_cars, driving_on, is_roundabout, restrictions_of
from planner.maps.packed import check_file, compression_of, is_pbf, xml_fault

Degrees = tuple[float, float]  # longitude, latitude

_NODE_KEYS = ("barrier", "access", "vehicle", "motor_vehicle", "motorcar")


@dataclass(frozen=True, slots=True)
class Road:
    nodes: tuple[int, ...]  # those that the file lacks included
    driving: Driving
    name: str
    roundabout: bool


@dataclass(frozen=True, slots=True)
class Restriction:
    id: int
    kind: str  # such as "no_left_turn" or "only_straight_on"
    from_ways: tuple[int, ...]
    via_nodes: tuple[int, ...]
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


@dataclass
class Extract:
    roads: dict[int, Road] = field(default_factory=dict)  # the ways that a car may use
    other_ways: set[int] = field(default_factory=set)  # highways that it may not
    degrees: dict[int, Degrees] = field(default_factory=dict)  # of the roads' nodes
    barriers: set[int] = field(default_factory=set)
    restrictions: list[Restriction] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Feature:
    """A tagged node, or the outline of a tagged way or relation."""

    nodes: tuple[int, ...]
    degrees: tuple[Degrees, ...]  # of those nodes that the file has
    is_line: bool  # a highway, as opposed to a point or an area


def read_extract(path: Path, access: frozenset[str]) -> Extract:
    check_file(path, limits.MAP_FILE_BYTES)
    extract, road_nodes = Extract(), 0
    keys = KeyFilter("highway", "type", *_NODE_KEYS, *(f"{key}:conditional" for key in _NODE_KEYS))
    for item in _items(path, NODE | WAY | RELATION, keys, locations=True):
        tags = _tags_of(item, path)
        if item.is_node():
            if blocks_cars(tags, access):
                extract.barriers.add(item.id)
        elif item.is_relation():
            extract.restrictions += [_restriction(item, kind) for kind in restrictions_of(tags)]
        elif driving := driving_on(tags, access):
            name = tags.get("name") or tags.get("ref", "")
            extract.roads[item.id] = Road(_nodes_of(item, extract.degrees), driving, name, is_roundabout(tags))
            if (road_nodes := road_nodes + len(item.nodes)) > limits.OSM_ROAD_NODES:
                raise InputError(f"{path}: the roads have more nodes than the limit of {limits.OSM_ROAD_NODES:,}")
        else:
            extract.other_ways.add(item.id)
    _locate_stragglers(path, (road.nodes for road in extract.roads.values()), extract.degrees)
    return extract


def read_features(path: Path, key: str, value: str | None) -> list[Feature]:
    """Everything with this tag, or with any value for the key. A value may be one of several, as in "cafe;bar"."""
    degrees: dict[int, Degrees] = {}
    outlines: list[tuple[tuple[int, ...], bool]] = []
    relations = []
    for item in _items(path, NODE | WAY | RELATION, KeyFilter(key), locations=True):
        tags = _tags_of(item, path)
        if value not in (None, tags[key], *map(str.strip, tags[key].split(";"))):
            continue
        if item.is_relation():
            relations.append([member.ref for member in item.members if member.type == "w" and member.role != "inner"])
        elif item.is_way():
            outlines.append((_nodes_of(item, degrees), "highway" in tags and tags.get("area") != "yes"))
        elif item.location.valid():
            degrees[item.id] = item.lon, item.lat
            outlines.append(((item.id,), False))
    if members := {way for ways in relations for way in ways}:
        ways = _items(path, NODE | WAY, EntityFilter(WAY), locations=True)
        parts = {way.id: _nodes_of(way, degrees) for way in ways if way.id in members}
        outlines += [(tuple(node for way in ways for node in parts.get(way, ())), False) for ways in relations]
    _locate_stragglers(path, (nodes for nodes, _ in outlines), degrees)
    features = (
        Feature(nodes, tuple(degrees[node] for node in nodes if node in degrees), is_line)
        for nodes, is_line in outlines
    )
    return [feature for feature in features if feature.degrees]


def _items(path: Path, entities: osm_entity_bits, *filters: Any, locations: bool = False) -> Iterator[Any]:
    """The file's live objects. Each is valid only until the next is taken."""
    try:
        form = "pbf" if is_pbf(path) else f"osm.{compression_of(path)}".rstrip(".")
        # An absolute path, since libosmium would hand a name such as "http:x" to curl.
        processor: Any = osmium.FileProcessor(osmium.io.File(str(path.absolute()), form), entities)
        if locations:
            processor.with_locations()
        for item_filter in filters:
            processor.with_filter(item_filter)
        yield from (item for item in processor if not item.deleted)
    except (OSError, RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: cannot be read as OpenStreetMap data: {xml_fault(error)}") from None


def _tags_of(item: Any, path: Path) -> dict[str, str]:
    try:
        return dict(item.tags)
    except UnicodeDecodeError:
        raise InputError(f"{path}: the tags of {item.type_str()}{item.id} are not in UTF-8") from None


def _nodes_of(way: Any, degrees: dict[int, Degrees]) -> tuple[int, ...]:
    """The way's nodes, less stutters. Their positions go into `degrees`."""
    nodes: list[int] = []
    for node in way.nodes:
        if not nodes or nodes[-1] != node.ref:
            nodes.append(node.ref)
            if (location := node.location).valid():
                degrees[node.ref] = location.lon, location.lat
    return tuple(nodes)


def _locate_stragglers(path: Path, ways: Iterable[tuple[int, ...]], degrees: dict[int, Degrees]) -> None:
    """Find the nodes that one pass misses: Overpass lists them after their ways, and editors number them below zero."""
    missing = {node for nodes in ways for node in nodes if node not in degrees}
    # A PBF file is sorted in practice, and may hold far too many nodes to look at for nothing.
    if missing and (not degrees or min(missing) < 0 or not is_pbf(path)):
        for node in _items(path, NODE):
            if node.id in missing and node.location.valid():
                degrees[node.id] = node.lon, node.lat


def _restriction(relation: Any, kind: str) -> Restriction:
    def members(role: str, of_type: str) -> tuple[int, ...]:
        return tuple(member.ref for member in relation.members if (member.role, member.type) == (role, of_type))

    return Restriction(
        relation.id, kind, members("from", "w"), members("via", "n"), members("via", "w"), members("to", "w")
    )
