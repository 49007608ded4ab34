"""Where on the map a vehicle stands, going by its state."""

import math

import numpy as np

from hardware.mqtt.master.channel import Reading
from hardware.mqtt.protocol.ids import MapIds
from hardware.mqtt.protocol.messages import Position, State
from planner.execution.messages import NOWHERE, Move
from planner.maps.geometry import nearest_on

AT_NODE = 0.25  # metres from a node within which a vehicle is taken to stand on it
_SET_OFF = 0.05  # metres from a node beyond which a vehicle that was leaving it has left


def position_of(state: State) -> Position | None:
    return state.agv_position if state.agv_position and state.agv_position.position_initialized else None


def standing_at(ids: MapIds, reading: Reading, expected: int) -> int:
    """The state of the map, or NOWHERE. Of several on one spot: the one named, or else the `expected` one."""
    named, position = ids.state_of(reading.state.last_node_id), position_of(reading.state)
    if reading.clock:  # our own vehicles stand still only on nodes, and know those better than their coordinates
        return named
    if position is None or ids.system.positions is None:
        return named if reading.state.distance_since_last_node <= AT_NODE else NOWHERE
    misses = np.hypot(*(ids.system.positions - (position.x, position.y)).T)
    likely = (state for state in (named, expected, int(misses.argmin())) if state != NOWHERE)
    return next((state for state in likely if misses[state] <= min(AT_NODE, misses.min() + _SET_OFF)), NOWHERE)


def has_set_off(ids: MapIds, reading: Reading, node: int) -> bool:
    """Whether a vehicle that has stopped is some way from its last node."""
    position, spot = position_of(reading.state), ids.position(node)
    distance = math.dist((position.x, position.y), spot) if position and spot else None
    return not reading.clock and (reading.state.distance_since_last_node if distance is None else distance) > _SET_OFF


def is_along(ids: MapIds, reading: Reading, move: Move) -> bool:
    """Whether it is on the move's edge, or on the straight line that a vehicle without trajectories takes."""
    position, shape = position_of(reading.state), ids.system.shape_of(move.edge)
    if reading.clock or position is None or shape is None:
        return False
    return any(abs(nearest_on(line, position.x, position.y)[1]) <= AT_NODE for line in (shape, shape[[0, -1]]))


def described(state: State) -> str:
    position = position_of(state)
    spot = f" at x = {position.x:.2f} m, y = {position.y:.2f} m" if position else ""
    return f"it stands{spot} with {state.last_node_id[:100]!r} as its last node"
