"""Whether an order is well formed and can be driven on this map, and the moves that it comes to."""

from itertools import pairwise

from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.ids import MapIds
from hardware.mqtt.protocol.messages import Action, Edge, Node, OrderMessage
from planner.execution.messages import NOWHERE, Move
from planner.maps.primitives import Primitive

_PRIMITIVES = {name: primitive for primitive, name in words.PRIMITIVE_ACTIONS.items()}
_HARMLESS_FIELDS = {"edgeDescription", "length"}
_LONGEST_DWELL = 1e12


class Refusal(Exception):
    """An order or an action is not accepted. `kind` is the `errorType`."""

    def __init__(self, kind: str, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind


def check_shape(order: OrderMessage) -> None:
    """The rules of the standard that its schema does not hold."""
    nodes, edges = order.nodes, order.edges
    if len(edges) != len(nodes) - 1:
        raise Refusal("validationError", f"{len(nodes)} nodes need {len(nodes) - 1} edges, not {len(edges)}")
    if not nodes[0].released:
        raise Refusal("validationError", "the first node is not released")
    for (start, end), edge in zip(pairwise(nodes), edges, strict=True):
        if (edge.start_node_id, edge.end_node_id) != (start.node_id, end.node_id):
            raise Refusal("validationError", f"edge {edge.sequence_id} does not join the nodes on either side of it")
        if (edge.sequence_id, end.sequence_id) != (start.sequence_id + 1, start.sequence_id + 2):
            raise Refusal("validationError", f"the sequenceIds after {start.sequence_id} do not count up by one")
        if edge.released != end.released or (edge.released and not start.released):
            raise Refusal("validationError", f"the base does not end on one node, at edge {edge.sequence_id}")
    for node in nodes:
        _check_actions(node.actions, {words.NOTE_ARRIVAL})


def move_along(ids: MapIds, source: int, edge: Edge, end: Node) -> Move:
    """The move, not yet numbered. The edge's id, its primitives and its direction choose among parallel edges."""
    if unknown := sorted(set(edge.model_extra or ()) - _HARMLESS_FIELDS):
        raise Refusal("orderError", f"the edge field {unknown[0][:50]} is not supported")
    _check_actions(edge.actions, {words.DWELL, *_PRIMITIVES})
    system, target = ids.system, ids.state_of(end.node_id)
    if target == NOWHERE:
        raise Refusal("noRouteError", f"the map has no node {end.node_id[:100]}")
    asked = tuple(_PRIMITIVES[each.action_type] for each in edge.actions if each.action_type in _PRIMITIVES)
    (left_on, begin), (cut, short) = ids.extra_of(edge.start_node_id), ids.extra_of(end.node_id)
    ways = [
        way
        for way in system.edges_from(source)
        if left_on in (NOWHERE, way)
        and (system.targets[way] == target if cut == NOWHERE else way == cut and begin <= short)
    ]
    named = ids.edge_of(edge.edge_id)
    for way in [named] if named in ways else ways:
        primitives = system.primitives_of(way)
        if asked in ((), primitives) and _goes(edge.direction, primitives):
            return Move(NOWHERE, way, source, target, primitives, _dwell(edge), begin, 1.0 if cut == NOWHERE else short)
    how = " with those primitives and that direction" if ways else ""
    raise Refusal("noRouteError", f"no edge leads from {ids.node(source)} to {end.node_id}{how}")


def _goes(direction: str | None, primitives: tuple[Primitive, ...]) -> bool:
    return direction is None or direction == (words.direction_of(primitives) or "straight")


def _check_actions(actions: list[Action], known: set[str]) -> None:
    for action in actions:
        if action.action_type not in known:
            raise Refusal("orderError", f"the action {action.action_type[:50]} is not supported there")


def _dwell(edge: Edge) -> float:
    durations = [each.parameter("duration") for each in edge.actions if each.action_type == words.DWELL]
    if not all(type(seconds) in (int, float) and 0 <= seconds < _LONGEST_DWELL for seconds in durations):
        raise Refusal("orderError", "the action dwell needs a duration in seconds")
    return float(sum(durations))
