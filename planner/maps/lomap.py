"""LOMAP's transition systems. The file is read as a tree of text: its tags are never run, and no name is retyped."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from planner import limits
from planner.errors import InputError, suggestion
from planner.maps.attributes import position_of, positive
from planner.maps.graph import system_from_edges
from planner.maps.system import TransitionSystem
from planner.text import read_text

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ROOT_TAG = re.compile(r"(?:\s|#[^\r\n]*+|%[^\r\n]*+|---)*+!Ts(?![\w.])")
_NOTHING = ("", "~", "null")


class _FaultError(Exception):
    def __init__(self, node: Node, message: str) -> None:
        super().__init__(f"line {node.start_mark.line + 1}: {message}")


def is_lomap(path: Path) -> bool:
    """Whether the root of a YAML file has the tag `!Ts`."""
    return bool(_ROOT_TAG.match(read_text(path, limits.TEXT_FILE_BYTES)))


def read_lomap(path: Path) -> tuple[TransitionSystem, tuple[str, ...]]:
    """The map, and the names of its initial places."""
    text = read_text(path, limits.TEXT_FILE_BYTES)
    try:
        _check_extent(text)
        if (root := yaml.compose(text, _LOADER)) is None:
            raise InputError("the file is empty")
        return _system(root)
    except yaml.MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{where}: cannot be read as YAML: {error.problem}") from None
    except _FaultError as error:
        raise InputError(f"{path}, {error}") from None
    except (yaml.YAMLError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _check_extent(text: str) -> None:
    """Measure the tree, with every alias written out, before building it."""
    sizes: dict[str | None, int] = {}
    open_lists: list[tuple[str | None, int]] = []
    count = 0
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            open_lists.append((event.anchor, count))
            sizes[event.anchor] = limits.TEXT_FILE_VALUES  # an alias inside its own anchor has no end
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_lists.pop()
            sizes[anchor] = count - before
            continue
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(open_lists) > limits.NESTING:
            raise InputError(f"lists are nested deeper than the limit of {limits.NESTING}")
        if count > limits.TEXT_FILE_VALUES:
            raise InputError(
                f"with its aliases written out, the file passes the limit of {limits.TEXT_FILE_VALUES:,} values"
            )


def _system(root: Node) -> tuple[TransitionSystem, tuple[str, ...]]:
    top = _entries(root)
    if "graph" not in top or "nodes" not in (graph := _entries(top["graph"])):
        raise _FaultError(top.get("graph", root), "expected `graph`, with `nodes` and `edges`")
    nodes = {name: _entries(node) for name, node in _entries(graph["nodes"]).items()}
    labels = defaultdict(list)
    for name, data in nodes.items():
        for label in _members(data.get("prop")):
            labels[label].append(name)

    def known(name: str, where: Node) -> str:
        if name not in nodes:
            raise _FaultError(where, f"{name!r} is not a node{suggestion(name, nodes)}")
        return name

    edges = [(known(one, at), known(other, at), weight) for one, other, weight, at in _edges(graph.get("edges"))]
    if "directed" in top and _name(top["directed"]).lower() in ("false", "no", "off"):
        edges += [(other, one, weight) for one, other, weight in edges if one != other]
    points = [point for name, data in nodes.items() if (point := _position(name, data))]
    start = tuple(known(name, top["init"]) for name in _members(top.get("init")))
    return system_from_edges(nodes, edges, labels, points if len(points) == len(nodes) else None), start


def _edges(listed: Node | None) -> Iterator[tuple[str, str, float, Node]]:
    if listed is not None and not isinstance(listed, SequenceNode) and not _is_nothing(listed):
        raise _FaultError(listed, "expected a list of edges")
    for edge in listed.value if isinstance(listed, SequenceNode) else ():
        if not isinstance(edge, SequenceNode) or len(edge.value) not in (2, 3):
            raise _FaultError(edge, "expected an edge as [source, target, {weight: 1}]")
        source, target = map(_name, edge.value[:2])
        data = _entries(edge.value[2]) if len(edge.value) == 3 else {}
        try:
            weight = positive(_name(data["weight"]), f"the weight of {source}->{target}") if "weight" in data else 1.0
        except InputError as error:
            raise _FaultError(edge, str(error)) from None
        yield source, target, weight, edge


def _position(name: str, data: dict[str, Node]) -> tuple[float, float] | None:
    place = next((data[key] for key in ("location", "position", "pos") if key in data), None)
    if isinstance(place, SequenceNode):
        return position_of(name, {"pos": _members(place)})
    return position_of(name, {key: _name(data[key]) for key in ("x", "y") if key in data})


def _is_nothing(node: Node) -> bool:
    return isinstance(node, ScalarNode) and not node.style and node.value in _NOTHING


def _name(node: Node) -> str:
    """A scalar as typed. A tuple, as LOMAP names the cells of a grid, becomes "3,4"."""
    parts = node.value if isinstance(node, SequenceNode) else [node]
    if not all(isinstance(part, ScalarNode) for part in parts):
        raise _FaultError(node, "expected a name or a number")
    return ",".join(part.value for part in parts)


def _entries(node: Node) -> dict[str, Node]:
    if _is_nothing(node):
        return {}
    if not isinstance(node, MappingNode):
        raise _FaultError(node, "expected a mapping")
    entries: dict[str, Node] = {}
    for key, value in node.value:
        if (name := _name(key)) in entries:
            raise _FaultError(key, f"{name!r} is given twice")
        if name == "<<":
            raise _FaultError(key, "a merge key (<<) is not read here; write the entries out")
        entries[name] = value
    return entries


def _members(node: Node | None) -> list[str]:
    """The names in a set, a list or the keys of a mapping; or the one name."""
    if node is None or _is_nothing(node):
        return []
    if isinstance(node, MappingNode):
        return list(_entries(node))
    if isinstance(node, SequenceNode) and node.tag.endswith("set") and len(node.value) == 1:
        return _members(node.value[0])  # `!!python/object/apply:builtins.frozenset [[a, b]]`
    return [_name(member) for member in (node.value if isinstance(node, SequenceNode) else [node])]
