"""A graph written in a scenario."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from planner.errors import suggestion
from planner.maps.graph import system_from_edges, unweighted
from planner.maps.system import TransitionSystem
from scenarios.format.document import Document, Keys
from scenarios.format.fields import Name, Names, Number, PositiveSeconds, Section


def _not_run_together(value: object) -> object:
    if isinstance(value, str) and re.search(r"[,;]\s|[^\W\d][,;]", value):
        raise ValueError(f"{value!r} would be one label; write several as a list, such as [a, b]")
    return value


class Node(Section):
    labels: Annotated[Names, BeforeValidator(_not_run_together)] = Field(
        [], description="Propositions that hold here, beside the node's own name."
    )
    x: Number | None = None
    y: Number | None = None

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("expected both x and y, or neither")
        return self


class Edge(Section):
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    weight: PositiveSeconds = Field(1.0, description="The time that it takes.")
    two_way: bool = Field(False, description="Also lead back, in the same time.")


class GraphMap(Section):
    """Places, and one-way edges between them."""

    nodes: dict[Name, Node] = Field(min_length=1)
    edges: list[Edge] = Field([])

    def doubts(self) -> Iterator[str]:
        """What is allowed, but more often a slip."""
        bare = [edge for edge in self.edges if "weight" not in edge.model_fields_set]
        if 0 < len(bare) < len(self.edges):
            yield unweighted(len(bare), bare[0].source, bare[0].target)
        labels = dict.fromkeys(label for node in self.nodes.values() for label in node.labels)
        for label in labels:
            if len(words := label.split()) > 1 and any(word in labels for word in words):
                yield f"{label!r} is one label; several are written [{', '.join(words)}]"


def system_from_graph_map(graph: GraphMap, document: Document, keys: Keys) -> TransitionSystem:
    edges, labels = [], defaultdict(list)
    for index, edge in enumerate(graph.edges):
        for key, name in (("from", edge.source), ("to", edge.target)):
            if name not in graph.nodes:
                problem = f"expected one of the nodes, got {name!r}{suggestion(name, graph.nodes)}"
                raise document.fail((*keys, "edges", index, key), problem)
        edges.append((edge.source, edge.target, edge.weight))
        if edge.two_way:
            edges.append((edge.target, edge.source, edge.weight))
    for name, node in graph.nodes.items():
        for label in node.labels:
            labels[label].append(name)
    points = [(node.x, node.y) for node in graph.nodes.values() if node.x is not None and node.y is not None]
    return system_from_edges(graph.nodes, edges, labels, points if len(points) == len(graph.nodes) else None)
