"""GraphML, as NetworkX and OSMnx save it."""

import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, parse

from networkx import NetworkXError
from networkx.readwrite.graphml import GraphMLReader

from planner import limits
from planner.errors import InputError
from planner.maps.graph import doubts_of_networkx, system_from_networkx
from planner.maps.packed import check_file, open_unpacked, xml_fault
from planner.maps.system import TransitionSystem


def read_graphml(
    path: Path, *, weight: str | None = None, speed: float | None = None
) -> tuple[TransitionSystem, list[str]]:
    """The file's graph as `system_from_networkx` reads it, and warnings."""
    check_file(path, limits.GRAPHML_FILE_BYTES)
    try:
        graph = _graph(path)
        system = system_from_networkx(graph, weight=weight, speed=speed)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    doubts = doubts_of_networkx(graph) if weight is None and speed is None else []
    one_way = sum(str(value).lower() in ("true", "yes") for _, _, value in graph.edges(data="oneway"))
    if one_way and not graph.is_directed():
        doubts.append(f"the graph is undirected, so edges marked `oneway` are driven both ways: {one_way:,}")
    return system, doubts


def _graph(path: Path) -> Any:
    reader = GraphMLReader(force_multigraph=True)
    try:
        with open_unpacked(path) as file:
            root = parse(file).getroot()
        for element in root.iter():  # NetworkX finds only what is in the namespace, which people leave out
            if not element.tag.startswith("{"):
                element.tag = f"{{{reader.NS_GRAPHML}}}{element.tag}"
        graphs = root.findall(f"{{{reader.NS_GRAPHML}}}graph")
        if len(graphs) != 1:
            raise InputError(f"expected one GraphML graph, found {len(graphs)}")
        _check_ids(graphs[0], reader.NS_GRAPHML)
        with warnings.catch_warnings(action="ignore"):  # of ports and untyped keys, which do no harm
            return reader.make_graph(graphs[0], *reader.find_graphml_keys(root))
    except ParseError as error:
        raise InputError(f"cannot be read as XML: {xml_fault(error)}") from None
    except (NetworkXError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"cannot be read as GraphML: {error}") from None


def _check_ids(graph: Element, namespace: str) -> None:
    """NetworkX would merge nodes with one id, invent a node that an edge names, and drop an edge whose id repeats."""
    ids = set()
    for node in graph.iter(f"{{{namespace}}}node"):
        if (name := node.get("id")) is None or name in ids:
            raise InputError("a node has no id" if name is None else f"two nodes are both called {name!r}")
        ids.add(name)
    for number, edge in enumerate(graph.iter(f"{{{namespace}}}edge")):
        source, target = edge.get("source"), edge.get("target")
        for end in (source, target):
            if end not in ids:
                raise InputError(f"the edge {source}->{target} names {end!r}, which is not a node")
        edge.set("id", str(number))
