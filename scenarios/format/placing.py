"""From a robot's part of a scenario to its transition system and start."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from planner.arrays import Ints
from planner.errors import InputError
from planner.maps.graph import doubts_of_networkx, system_from_networkx
from planner.maps.system import TransitionSystem
from scenarios.catalogue import bundled_path
from scenarios.format.cities import CityMap, system_from_city_map
from scenarios.format.document import Document, Keys, read_document
from scenarios.format.fields import plain_key
from scenarios.format.graphs import GraphMap, system_from_graph_map
from scenarios.format.mapfiles import LoadedMap, MapFile, is_map_file, read_map
from scenarios.format.placespec import Where
from scenarios.format.spec import Placement
from scenarios.format.validation import validated

_CITY_KEYS = {"intersections", "roads", "lots", "lane_width"}
_GRAPH_KEYS = {"nodes", "edges"}


@contextmanager
def blaming(document: Document, keys: Keys) -> Iterator[None]:
    """Say which key an error from further in is about."""
    try:
        yield
    except InputError as error:
        raise document.fail(keys, str(error)) from None


def is_written_map(data: object) -> bool:
    return isinstance(data, Mapping) and not (_CITY_KEYS | _GRAPH_KEYS).isdisjoint(map(plain_key, data))


def loaded_map(value: Any, folder: Path, document: Document, keys: Keys) -> LoadedMap:
    """The map that a `map:` key gives. Through the API it may be a NetworkX graph or a transition system too."""
    if isinstance(value, TransitionSystem):
        return LoadedMap(value)
    if hasattr(value, "is_multigraph"):
        return LoadedMap(system_from_networkx(value), doubts_of_networkx(value))
    if is_written_map(value):
        return _written_map(value, document, keys)
    if isinstance(value, str | Path):
        value = {"file": str(value)}
    if not isinstance(value, Mapping) or "file" not in map(plain_key, value):
        raise document.fail(keys, "expected a map file's path, a graph (nodes, edges) or a city (intersections, roads)")
    options = validated(MapFile, value, document, keys)
    path = _located(options.file, folder)
    if path.is_file() and path.suffix.lower() in (".yaml", ".yml", ".json") and not is_map_file(path):
        if extra := sorted(options.model_fields_set - {"file"}):
            raise document.fail((*keys, extra[0]), "a city or a graph takes no options here; edit its own file")
        return _map_in(read_document(path))
    with blaming(document, keys):
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        return read_map(path, options)


def _located(name: str, folder: Path) -> Path:
    """A path from the scenario's folder, written with either slash; failing that, a bundled map."""
    candidates = (folder / Path(name).expanduser(), folder / name.replace("\\", "/"), bundled_path(name))
    return next((path for path in candidates if path and path.is_file()), folder / name)


def _map_in(document: Document) -> LoadedMap:
    if not is_written_map(document.data):
        raise document.fail((), "expected a graph (nodes, edges) or a city (intersections, roads)")
    return _written_map(document.data, document, ())


def _written_map(data: Mapping[str, Any], document: Document, keys: Keys) -> LoadedMap:
    if _GRAPH_KEYS.isdisjoint(map(plain_key, data)):
        city = validated(CityMap, data, document, keys)
        return LoadedMap(system_from_city_map(city, document, keys), list(city.doubts()))
    graph = validated(GraphMap, data, document, keys)
    return LoadedMap(system_from_graph_map(graph, document, keys), list(graph.doubts()))


Guard = Callable[[Keys], AbstractContextManager[None]]  # what becomes of an error in the entry at these keys


def furnished(loaded: LoadedMap, spec: Placement, guard: Guard) -> TransitionSystem:
    """The map with the scenario's labels, ruled-out roads and dwell times."""
    labels = {}
    for label, places in spec.labels.items():
        states: list[Ints] = [np.zeros(0, dtype=np.int64)]
        for index, place in enumerate(places):
            with guard(("labels", label, index)):
                states.append(loaded.states(place))
        with guard(("labels", label)):
            if not sum(map(len, states)):
                raise InputError("expected at least one place")
            labels[label] = np.concatenate(states)
            own = loaded.system.places.find(label)
            if own is not None and (others := labels[label][loaded.system.place_of[labels[label]] != own]).size:
                loaded.warn(
                    f"{label} is a place, and `labels` makes that name hold at {loaded.system.name_of(others[0])} too, "
                    "so a visit to either counts. The form is `label: [places]`"
                )
    system = loaded.system.with_labels(labels)
    for index, road in enumerate(spec.avoid):
        with guard(("avoid", index)):
            if road not in system.roads and system.knows(road):
                raise InputError(
                    f"expected a road, and {road!r} is a place; write a clause, such as `{{avoid: {road}}}`"
                )
            system = system.with_closed(system.edges_of_road(road))
    for name, seconds in spec.dwell.items():
        with guard(("dwell", name)):
            system = system.with_dwells(dict.fromkeys(system.states_of(name).tolist(), seconds))
    return system


def start_states(loaded: LoadedMap, system: TransitionSystem, start: Where | None) -> Ints:
    """The states that `start` names; without one, the map's own."""
    if start is None and not loaded.start:
        raise InputError("this key is required: name the place to start from, or give --start")
    if start is not None and start.place and start.place in system.labels and start.came_from is None:
        return system.states_of(start.place)
    return np.unique(np.concatenate([loaded.states(place) for place in (loaded.start if start is None else [start])]))
