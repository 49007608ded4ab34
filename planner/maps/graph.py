"""Maps given as nodes and edges: plain lists, or a NetworkX graph."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.arrays import Floats
from planner.errors import InputError, suggestion
from planner.maps.attributes import Attributes, Link, labels_of, position_of, positive
from planner.maps.osmnx import is_street_graph, street_time, with_streets
from planner.maps.places import NamedPlaces
from planner.maps.system import TransitionSystem, check_size


def system_from_edges(
    names: Iterable[str],
    edges: Iterable[tuple[str, str, float]],
    labels: Mapping[str, Iterable[str]] | None = None,
    positions: ArrayLike | None = None,
) -> TransitionSystem:
    """A state per name, and a one-way edge per (source, target, weight).

    `labels` maps a proposition to the names where it holds, and `positions` has an (x, y) per name.
    Edges from one source keep their order.
    """
    places = _places(names)

    def state(name: str, user: str) -> int:
        if (found := places.find(name)) is None:
            raise InputError(f"{user} names {name!r}, which is not a node{suggestion(name, places)}")
        return found

    rows = []
    for source, target, weight in edges:
        edge = f"the edge {source}->{target}"
        rows.append((state(source, edge), state(target, edge), positive(weight, f"the weight of {edge}")))
    table = np.array(rows, dtype=np.float64).reshape(-1, 3)
    sources, targets, weights = table[np.argsort(table[:, 0], kind="stable")].T.copy()
    return TransitionSystem(
        places,
        place_of=np.arange(len(places), dtype=np.int32),
        sources=sources.astype(np.int32),
        targets=targets.astype(np.int32),
        weights=weights,
        labels={
            label: np.unique(np.array([state(name, f"the label {label!r}") for name in members], dtype=np.int32))
            for label, members in (labels or {}).items()
        },
        positions=None if positions is None else _points(positions, len(places)),
    )


def _places(names: Iterable[str]) -> NamedPlaces:
    places = NamedPlaces(names)
    if not len(places):
        raise InputError("the map has no nodes")
    if len(set(places)) < len(places):
        raise InputError(f"two nodes are both called {Counter(places).most_common(1)[0][0]!r}")
    return places


def _points(positions: ArrayLike, count: int) -> Floats:
    points = np.asarray(positions, dtype=np.float64)
    if points.shape != (count, 2) or not np.isfinite(points).all():
        raise InputError(f"expected a finite x and y for each of the {count} nodes")
    return points


def name_of_node(node: Hashable) -> str:
    """A node's name as a place. A pair, as in NetworkX's grid graphs, is named like a cell: "3,4"."""
    return ",".join(map(str, node)) if isinstance(node, tuple) else str(node)


def system_from_networkx(graph: Any, *, weight: str | None = None, speed: float | None = None) -> TransitionSystem:
    """The map of a Graph, DiGraph, MultiGraph or MultiDiGraph. An undirected edge leads both ways.

    Nodes may have `labels` (or `prop`), and `x` and `y` (or `pos`). An edge's time is its attribute named by `weight`,
    or its `length` over `speed` (metres per second). With neither given it is the first that the edge has of `weight`,
    `travel_time`, and `length` over the street's speed (1 unless the graph is from OSMnx), and otherwise 1.
    """
    if weight is not None and speed is not None:
        raise InputError("give `weight` or `speed`, not both: each decides the time of every edge")
    if speed is not None:
        speed = positive(speed, "speed")
    check_size(len(graph), graph.number_of_edges() * (1 if graph.is_directed() else 2))
    names = [name_of_node(node) for node in graph]
    nodes = [_with_defaults(data, graph.graph.get("node_default")) for _, data in graph.nodes(data=True)]
    links = _links(graph, names)
    streets = is_street_graph(graph.graph, links)

    labels = defaultdict(list)
    for name, data in zip(names, nodes, strict=True):
        for label in labels_of(name, data):
            labels[label].append(name)
    points = [point for name, data in zip(names, nodes, strict=True) if (point := position_of(name, data))]
    edges = ((link.source, link.target, _time(link, weight, speed, streets)) for link in links)
    system = system_from_edges(names, edges, labels, points if len(points) == len(names) else None)
    if links and all("length" in link.data for link in links) and (streets or speed is not None):
        system = replace(system, lengths=np.array([link.amount("length") for link in links]))
    return with_streets(system, graph.graph, nodes, links) if streets else system


def unweighted(count: int, source: str, target: str) -> str:
    """The warning for edges that take the default time where it looks unmeant."""
    return f"edges with no weight take 1: {count:,}, such as {source}->{target}"


def doubts_of_networkx(graph: Any) -> list[str]:
    """Warn of edges that take 1 though others have times, or though they have a number under another name."""
    edges = ((a, b, _with_defaults(data, graph.graph.get("edge_default"))) for a, b, data in graph.edges(data=True))
    bare = [
        Link(name_of_node(source), name_of_node(target), data)
        for source, target, data in edges
        if {"weight", "travel_time", "length"}.isdisjoint(data)
    ]
    others = sorted({str(key) for link in bare for key, value in link.data.items() if type(value) in (int, float)})
    if not bare or (len(bare) == graph.number_of_edges() and not others):
        return []
    unread = f"; these attributes are not read: {', '.join(others[:5])}" if others else ""
    return [unweighted(len(bare), bare[0].source, bare[0].target) + unread]


def _with_defaults(data: Attributes, defaults: object) -> Attributes:
    """NetworkX keeps the defaults of a GraphML file apart, in the graph's own attributes."""
    return {**defaults, **data} if defaults and isinstance(defaults, Mapping) else data


def _links(graph: Any, names: Sequence[str]) -> list[Link]:
    """Every one-way edge, in the order of their sources. Adjacency lists an undirected edge at both ends."""
    name_of = dict(zip(graph, names, strict=True))
    defaults, parallel = graph.graph.get("edge_default"), graph.is_multigraph()
    return [
        Link(name, name_of[target], _with_defaults(data, defaults))
        for source, name in name_of.items()
        for target, between in graph.adj[source].items()
        for data in (between.values() if parallel else [between])
    ]


def _time(link: Link, weight: str | None, speed: float | None, streets: bool) -> float:
    if speed is not None:
        return link.amount("length") / speed
    if key := weight or next((key for key in ("weight", "travel_time") if key in link.data), None):
        return link.amount(key)
    if streets:
        return street_time(link)
    return link.amount("length") if "length" in link.data else 1.0
