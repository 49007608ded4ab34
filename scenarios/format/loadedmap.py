"""A map that has been read, and the states that a scenario's places mean on it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.maps.geometry import Projection
from planner.maps.grid import states_in_rectangle
from planner.maps.headings import arrived_from
from planner.maps.places import GridPlaces
from planner.maps.system import TransitionSystem
from scenarios.format.placespec import Where

if TYPE_CHECKING:
    from planner.maps.osm.extract import Feature
    from planner.maps.snapping import Snap, Snapper

SNAP_LIMIT = 500.0  # metres

_CELL = re.compile(r"[(\[]?\s*(-?[0-9]{1,9})\s*,\s*(-?[0-9]{1,9})\s*[)\]]?")
_LAT_LON = re.compile(r"(-?[0-9]{1,2}\.[0-9]+)\s*,\s*(-?[0-9]{1,3}\.[0-9]+)")
_SNAPS_LISTED = 10


@dataclass(eq=False)
class LoadedMap:
    system: TransitionSystem
    warnings: list[str] = field(default_factory=list)  # grows as places are snapped
    start: tuple[str, ...] = ()  # the places where the file itself says that a run may begin
    osm_file: Path | None = None  # where tags are looked up
    snap_limit: float = SNAP_LIMIT

    def states(self, spec: Where | str) -> Ints:
        """The states that one entry under `start` or `labels` stands for: ascending, and at least one."""
        if isinstance(spec, str):
            return self._named(spec)
        if spec.rectangle is not None:
            states = self._in_rectangle(*spec.rectangle)
        elif spec.tag is not None:
            states = self._tagged(spec.tag, spec.connected)
        elif spec.lat is not None and spec.lon is not None:
            states = self._at(spec.lat, spec.lon)
        else:
            states = self._named(spec.place or "")
        return states if spec.came_from is None else arrived_from(self.system, states, spec.came_from)

    def _named(self, name: str) -> Ints:
        """A name; failing that, one of the other forms as a command line gives it."""
        system = self.system
        if system.knows(name):
            return system.states_of(name)
        if isinstance(system.places, GridPlaces):
            if cell := _CELL.fullmatch(name):
                return self._cell(system.places, int(cell[1]), int(cell[2]))
            if name.isdecimal():
                raise InputError(f'no cell is called {name!r}; inside brackets a cell needs its quotes, as in ["3,4"]')
        if system.projection is not None and (point := _LAT_LON.fullmatch(name)):
            return self._at(float(point[1]), float(point[2]))
        if self.osm_file is not None:
            if "=" in name:
                return self._tagged(name)
            if name.isdecimal():
                raise InputError(
                    f"node {name} is on no road that a car may use; give its `lat` and `lon` to snap it to one"
                )
            if name in system.roads:
                raise InputError(f"{name!r} is a road, not a place; for all its nodes write {{tag: name={name}}}")
        return system.states_of(name)

    def _cell(self, places: GridPlaces, x: int, y: int) -> Ints:
        if not (0 <= x < places.width and 0 <= y < places.height):
            last = f"{places.width - 1},{places.height - 1}"
            raise InputError(f"the cell {x},{y} is outside the grid, which runs from 0,0 to {last}")
        if places.find(f"{x},{y}") is None:
            raise InputError(f"the cell {x},{y} (column, row) is blocked")
        return self.system.states_of(f"{x},{y}")

    def _in_rectangle(self, x: int, y: int, other_x: int, other_y: int) -> Ints:
        if not isinstance(self.system.places, GridPlaces):
            raise InputError("a rectangle needs a grid, and this map is not one")
        return states_in_rectangle(self.system.places, (x, y), (other_x, other_y))

    @cached_property
    def _streets(self) -> tuple[Projection, "Snapper"]:
        from planner.maps.snapping import Snapper

        system = self.system
        if system.projection is None or system.positions is None:
            raise InputError("`lat` and `lon` need a map with latitudes and longitudes, and this one has none")
        return system.projection, Snapper(system, system.positions, self.snap_limit)

    def _snap(self, lon_lat: Floats) -> "Snap | None":
        projection, snapper = self._streets
        return snapper.snap(projection.metres_from_degrees(lon_lat))

    def _at(self, lat: float, lon: float) -> Ints:
        snap = self._snap(np.array([lon, lat]))
        if snap is None:
            middle = self._streets[0]
            hint = "are the two swapped?" if self._snap(np.array([lat, lon])) else "`snap_limit` of the map allows more"
            raise InputError(
                f"lat {lat}, lon {lon} is over {self.snap_limit:g} m from every road of the map, "
                f"whose middle is at lat {middle.lat:.4f}, lon {middle.lon:.4f}; {hint}"
            )
        why = ", past a nearer road that is cut off from the rest" if snap.passed_over else ""
        self.warn(f"lat {lat}, lon {lon} was snapped {snap.metres:.1f} m to {self.system.places[snap.place]}{why}")
        return self._states_at([snap.place])

    def _tagged(self, tag: str, connected: bool = False) -> Ints:
        if self.osm_file is None:
            raise InputError("a tag needs an OpenStreetMap file, and this map is not from one")
        from planner.maps.osm.extract import read_features

        key, _, value = (part.strip() for part in tag.partition("="))
        if not key:
            raise InputError(f"expected a tag as key=value, got {tag!r}")
        features = read_features(self.osm_file, key, None if value in ("", "*") else value)
        if not features:
            raise InputError(f"nothing in {self.osm_file.name} is tagged {tag}")
        own = [self._own_places(feature) for feature in features]
        tried = [self._snap(_middle(feature)) for feature, places in zip(features, own, strict=True) if not places]
        snaps = sorted(filter(None, tried), key=lambda snap: -snap.metres)
        places = {place for each in own for place in each} | {snap.place for snap in snaps}
        if not places:
            raise InputError(f"everything tagged {tag} is over {self.snap_limit:g} m from every road")
        counts = [f"{len(features):,} found", f"{len(features) - len(tried):,} on a road", f"{len(snaps):,} snapped"]
        if far := len(tried) - len(snaps):
            counts.append(f"{far:,} left out as over {self.snap_limit:g} m from every road")
        self.warn(f"{tag}: {', '.join(counts)}{self._distances(snaps)}")
        if cut_off := {place for place in places if not self._streets[1].main[place]}:
            if connected and cut_off == places:
                raise InputError(f"everything tagged {tag} is cut off from the main network of roads")
            fate = "they are left out" if connected else "`connected: true` beside `tag` leaves them out"
            self.warn(f"{tag}: a car cannot both reach and leave {len(cut_off):,} of {len(places):,} places; {fate}")
        return self._states_at(sorted(places - cut_off if connected else places))

    def _own_places(self, feature: "Feature") -> list[int]:
        """A node of a road is itself, and a road is all its nodes. Anything else has no place of its own."""
        if len(feature.nodes) > 1 and not feature.is_line:
            return []
        places = [place for node in feature.nodes if (place := self.system.places.find(str(node))) is not None]
        return places if len(places) == len(feature.degrees) else []

    def _distances(self, snaps: list["Snap"]) -> str:
        listed = [f"{snap.metres:.0f} m to {self.system.places[snap.place]}" for snap in snaps[:_SNAPS_LISTED]]
        if rest := snaps[_SNAPS_LISTED:]:
            listed.append(f"the other {len(rest):,} by {rest[-1].metres:.0f} to {rest[0].metres:.0f} m")
        return f" ({', '.join(listed)})" if listed else ""

    def _states_at(self, places: list[int]) -> Ints:
        return np.flatnonzero(np.isin(self.system.place_of, places))

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def _middle(feature: "Feature") -> Floats:
    """The middle of its bounding box, which unlike the mean of its nodes does not lean toward a finely drawn side."""
    points = np.array(feature.degrees)
    return np.asarray((points.min(axis=0) + points.max(axis=0)) / 2)
