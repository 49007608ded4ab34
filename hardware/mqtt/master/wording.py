"""Moves as the nodes and edges of an order, with only the fields and actions that the vehicle has."""

import numpy as np

from hardware.mqtt.master.abilities import Abilities
from hardware.mqtt.master.whereabouts import AT_NODE
from hardware.mqtt.protocol import vocabulary as words
from hardware.mqtt.protocol.ids import MapIds
from hardware.mqtt.protocol.messages import Json, Position, action
from planner.arrays import Floats
from planner.execution.messages import Move
from planner.maps.geometry import distances_along, nearest_on, pose_along

_HERE = "here.now"  # no place's id can be this


class Wording:
    def __init__(self, ids: MapIds, abilities: Abilities, map_id: str) -> None:
        self._ids, self._can, self._map_id = ids, abilities, map_id

    def first_node(self, state: int, adrift: Position | None, move: Move) -> Json:
        """The node where the vehicle stands; a made-up one if it was stopped part-way along an edge."""
        node_id, spot = (_HERE, (adrift.x, adrift.y)) if adrift else (self._ids.node(state), self._ids.position(state))
        if move.begin and not adrift:
            node_id, spot = self._ids.extra_node(move.edge, move.begin)
        node = self._node(node_id, 0, spot)
        if "nodePosition" in node and "allowedDeviationXY" in self._can.fields:
            node["nodePosition"]["allowedDeviationXY"] = AT_NODE
        return node

    def stage(self, move: Move, start: Json, tag: str) -> tuple[Json, Json]:
        """The edge and the end node of a move that leaves the node `start`. `tag` makes action ids unique."""
        ids, sequence_id = self._ids, start["sequenceId"] + 1
        whole = ids.node(move.target), ids.position(move.target)
        node_id, spot = whole if move.end == 1 else ids.extra_node(move.edge, move.end)
        end = self._node(node_id, sequence_id + 1, spot)
        if words.NOTE_ARRIVAL in self._can.actions:
            end["actions"] = [action(words.NOTE_ARRIVAL, f"{tag}.{sequence_id + 1}")]
        edge = {
            "edgeId": ids.edge(move.edge),
            "sequenceId": sequence_id,
            "released": True,
            "startNodeId": start["nodeId"],
            "endNodeId": end["nodeId"],
            "actions": self._edge_actions(move, f"{tag}.{sequence_id}"),
        }
        return edge | self._optional_fields(move, start), end

    def init_position(self, state: int, action_id: str) -> Json:
        system, (x, y) = self._ids.system, self._ids.position(state) or (0.0, 0.0)
        shapes = [shape for edge in system.edges_from(state)[:1] if (shape := system.shape_of(edge)) is not None]
        theta = float(np.arctan2(*(shapes[0][1] - shapes[0][0])[::-1])) if shapes else 0.0
        node_id = self._ids.node(state)
        return action("initPosition", action_id, "HARD", x=x, y=y, theta=theta, mapId=self._map_id, lastNodeId=node_id)

    def _node(self, node_id: str, sequence_id: int, spot: tuple[float, float] | None) -> Json:
        node = {"nodeId": node_id, "sequenceId": sequence_id, "released": True, "actions": []}
        if spot and "nodePosition" in self._can.fields:
            node["nodePosition"] = {"x": spot[0], "y": spot[1], "mapId": self._map_id}
        return node

    def _edge_actions(self, move: Move, tag: str) -> list[Json]:
        actions = []
        if move.dwell and words.DWELL in self._can.actions:
            actions.append(action(words.DWELL, f"{tag}.dwell", "HARD", duration=move.dwell))
        names = [words.PRIMITIVE_ACTIONS[primitive] for primitive in move.primitives]
        if self._can.actions.issuperset(names):
            actions += [action(name, f"{tag}.{index}") for index, name in enumerate(names)]
        return actions

    def _optional_fields(self, move: Move, start: Json) -> Json:
        system, fields = self._ids.system, self._can.fields
        found: Json = {"direction": words.direction_of(move.primitives)}
        if system.lengths is not None and (length := float(system.lengths[move.edge])):
            found["maxSpeed"] = length / system.travel_time(move.edge)
            found["length"] = None if start["nodeId"] == _HERE else length * (move.end - move.begin)
        if "trajectory" in fields and (shape := system.shape_of(move.edge)) is not None:
            forwards = move.end < 1 or move.target == system.targets[move.edge]
            shape = _between(shape, move.begin, move.end) if move.begin or move.end < 1 else shape
            found["trajectory"] = _trajectory(shape if forwards else shape[::-1], start)
        return {name: value for name, value in found.items() if value is not None and name in fields}


def _between(line: Floats, begin: float, end: float) -> Floats:
    along = distances_along(line)
    inner = line[(begin * along[-1] < along) & (along < end * along[-1])]
    return np.vstack([pose_along(line, begin)[:2], inner, pose_along(line, end)[:2]])


def _trajectory(line: Floats, start: Json) -> Json:
    """A polyline is a NURBS of degree one."""
    if start["nodeId"] == _HERE and "nodePosition" in start:
        x, y = start["nodePosition"]["x"], start["nodePosition"]["y"]
        ahead = distances_along(line)[:-1] > nearest_on(line, x, y)[0]
        line = np.vstack([[x, y], line[:-1][ahead], line[-1]])
    return {
        "degree": 1,
        "knotVector": [0.0, *np.linspace(0.0, 1.0, len(line)).tolist(), 1.0],
        "controlPoints": [{"x": x, "y": y} for x, y in line.tolist()],
    }
