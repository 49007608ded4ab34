"""A map's states and edges as VDA 5050 ids, which may hold only letters, digits and `_ - . :`."""

import re
import zlib
from functools import cached_property, lru_cache
from urllib.parse import unquote

import numpy as np

from planner.execution.messages import NOWHERE
from planner.maps.geometry import pose_along
from planner.maps.system import TransitionSystem

MAP_ID = "roundsman"


def escaped(name: str) -> str:
    """Letters, digits, `_` and `-` stay; every other byte is `:` and two hex digits. No two names give one id."""
    return re.sub(r"[^A-Za-z0-9_-]+", lambda match: ":" + match[0].encode(errors="replace").hex(":").upper(), name)


class MapIds:
    """A node's id is its place's name, with `.0`, `.1`, ... where the place is several states.

    An extra node, at which a team's robot waits, is named by its edge and the fraction along it: `e12.at0.25`.
    """

    def __init__(self, system: TransitionSystem) -> None:
        self.system = system
        self.node = lru_cache(2**14)(self._node)
        self._known_state = lru_cache(2**14)(self._state_of)

    @cached_property
    def version(self) -> str:
        """A checksum of the graph, by which two ends can tell that they number it alike."""
        arrays = (self.system.place_of, self.system.sources, self.system.targets)
        return f"{zlib.crc32(np.concatenate(arrays).astype('<i4').tobytes()):08x}"

    def state_of(self, node_id: str) -> int:
        """The state with this id, or NOWHERE. For an extra node, the state that its edge leaves."""
        return self._known_state(node_id) if len(node_id) < 100 else self._state_of(node_id)

    def _state_of(self, node_id: str) -> int:
        if (edge := self.extra_of(node_id)[0]) != NOWHERE:
            return int(self.system.sources[edge])
        name, _, approach = node_id.partition(".")
        place = self.system.places.find(unquote(name.replace(":", "%")))
        if place is None or not re.fullmatch(r"[0-9]{0,9}", approach):
            return NOWHERE
        states, index = self._states_at(place), int(approach or 0)
        return states[index] if index < len(states) and self.node(states[index]) == node_id else NOWHERE

    def extra_of(self, node_id: str) -> tuple[int, float]:
        """The edge and the fraction of an extra node; for any other id, NOWHERE and 0."""
        match = re.fullmatch(r"(e[0-9]+)\.at(0\.[0-9]{1,30})", node_id)
        edge = self.edge_of(match[1]) if match and float(match[2]) < 1 else NOWHERE
        return (edge, float(match[2])) if match and edge != NOWHERE else (NOWHERE, 0.0)

    def extra_node(self, edge: int, along: float) -> tuple[str, tuple[float, float] | None]:
        """Its id and its position."""
        shape = self.system.shape_of(edge)
        fraction = np.format_float_positional(along, precision=30, trim="0")
        return f"{self.edge(edge)}.at{fraction}", None if shape is None else pose_along(shape, along)[:2]

    def edge(self, edge: int) -> str:
        return f"e{edge}"

    def edge_of(self, edge_id: str | None) -> int:
        """The edge with this id, or NOWHERE."""
        match = re.fullmatch(r"e([0-9]{1,9})", edge_id or "")
        return int(match[1]) if match and int(match[1]) < len(self.system.sources) else NOWHERE

    def position(self, state: int) -> tuple[float, float] | None:
        positions = self.system.positions
        return None if positions is None else (float(positions[state, 0]), float(positions[state, 1]))

    def _node(self, state: int) -> str:
        states, name = self._states_at(int(self.system.place_of[state])), escaped(self.system.name_of(state))
        return name if len(states) == 1 else f"{name}.{state - states[0]}"

    def _states_at(self, place: int) -> range:
        place_of = self.system.place_of
        return range(*np.searchsorted(place_of, np.array([place, place + 1], dtype=place_of.dtype)))
