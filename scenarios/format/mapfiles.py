"""Maps that are files of their own. Each reader is imported only when its kind of file is met."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from planner.errors import InputError
from planner.maps.grid import read_grid, system_from_grid
from scenarios.format.fields import ANY_CASE, Metres, Name, Names, Section, Speed
from scenarios.format.loadedmap import SNAP_LIMIT, LoadedMap
from scenarios.format.placespec import PlaceSpec, PlaceSpecs

__all__ = ["LoadedMap", "MapFile", "PlaceSpec", "PlaceSpecs", "is_map_file", "read_map"]


class MapFile(Section):
    """A map file, and how to read it."""

    file: Name = Field(description="A path from the scenario's folder")
    speed: Speed | None = Field(None, description="One speed for every edge, in place of speed limits")
    traffic: Annotated[Literal["left", "right"], ANY_CASE] | None = Field(
        None, description="OpenStreetMap: the side that traffic keeps to; by default as the roundabouts show"
    )
    access: Names = Field([], description="OpenStreetMap: more access values that admit the car, such as private")
    snap_limit: Metres = Field(SNAP_LIMIT, description="Streets: how far a point may lie from a road")
    weight: Name | None = Field(None, description="GraphML: the edge attribute that holds the time")
    diagonals: bool = Field(False, description="Grid: allow diagonal steps that cut no corner")
    cell: Metres | None = Field(None, description="Grid: the side of a cell")


def _osm(path: Path, options: MapFile) -> LoadedMap:
    from planner.maps.osm.compiler import read_osm

    left_hand = None if options.traffic is None else options.traffic == "left"
    system, warnings = read_osm(path, speed=options.speed, left_hand=left_hand, access=map(str.lower, options.access))
    return LoadedMap(system, warnings, osm_file=path, snap_limit=options.snap_limit)


def _graphml(path: Path, options: MapFile) -> LoadedMap:
    from planner.maps.graphml import read_graphml

    system, warnings = read_graphml(path, weight=options.weight, speed=options.speed)
    return LoadedMap(system, warnings, snap_limit=options.snap_limit)


def _grid(path: Path, options: MapFile) -> LoadedMap:
    free = read_grid(path)
    return LoadedMap(system_from_grid(free, diagonals=options.diagonals, cell=options.cell, speed=options.speed))


def _lomap(path: Path, _: MapFile) -> LoadedMap:
    from planner.maps.lomap import read_lomap

    system, start = read_lomap(path)
    return LoadedMap(system, start=start)


class _Kind(NamedTuple):
    title: str
    ending: str  # a regular expression
    options: tuple[str, ...]
    read: Callable[[Path, MapFile], LoadedMap]


_PACKED = r"(\.gz|\.bz2)?"
_LOMAP = _Kind("a LOMAP map", r"\.ya?ml", (), _lomap)
_KINDS = (
    _Kind("OpenStreetMap", rf"\.pbf|\.osm(\.xml)?{_PACKED}", ("speed", "traffic", "access", "snap_limit"), _osm),
    _Kind("GraphML", rf"\.graphml(\.xml)?{_PACKED}", ("speed", "weight", "snap_limit"), _graphml),
    _Kind("a grid", r"\.map", ("speed", "diagonals", "cell"), _grid),
    _LOMAP,
)


def _kind_of(path: Path) -> _Kind | None:
    kind = next((kind for kind in _KINDS if re.search(f"({kind.ending})$", path.name, re.IGNORECASE)), None)
    if kind is _LOMAP:
        from planner.maps.lomap import is_lomap

        return kind if path.is_file() and is_lomap(path) else None
    return kind


def is_map_file(path: Path) -> bool:
    """Whether `read_map` takes this file: by its name, and for YAML by LOMAP's tag at its root."""
    return _kind_of(path) is not None


def read_map(path: Path, options: MapFile | None = None) -> LoadedMap:
    """Read the map at `path`; `options.file` is not looked at. An option for another kind of map is an error."""
    kind = _kind_of(path)
    if kind is None:
        endings = ".osm, .osm.gz, .osm.bz2, .osm.pbf, .graphml, .map, or .yaml that begins with LOMAP's !Ts"
        raise InputError(f"{path}: not a kind of map file that Roundsman reads ({endings})")
    options = options or MapFile.model_validate({"file": str(path)})
    if unused := sorted(options.model_dump(exclude_defaults=True).keys() - {"file", *kind.options}):
        takes = ", ".join(kind.options) or "no options"
        raise InputError(f"`{unused[0]}` does not apply to {kind.title}, which takes {takes}")
    return kind.read(path, options)
