"""A map's states and edges as VDA 5050 ids, which may hold only letters, digits and `_ - . :`."""

import re
import zlib
from functools import cached_property, lru_cache
from urllib.parse import unquote

import numpy as np

from planner.execution.messages import NOWHERE
from planner.maps.system import TransitionSystem

MAP_ID = "roundsman"


def escaped(name: str) -> str:
    """Letters, digits, `_` and `-` stay; every other byte is `:` and two hex digits. No two names give one id."""
    return re.sub(r"[^A-Za-z0-9_-]+", lambda match: ":" + match[0].encode(errors="replace").hex(":").upper(), name)


class MapIds:
    """A node's id is its place's name, with `.0`, `.1`, ... where the place is several states."""

    def __init__(self, system: TransitionSystem) -> None:
        self.system = system
        self.node = lru_cache(2**14)(self._node)

    @cached_property
    def version(self) -> str:
        """A checksum of the graph, by which two ends can tell that they number it alike."""
        arrays = (self.system.place_of, self.system.sources, self.system.targets)
        return f"{zlib.crc32(np.concatenate(arrays).astype('<i4').tobytes()):08x}"

    def state_of(self, node_id: str) -> int:
        """The state with this id, or NOWHERE."""
        name, _, approach = node_id.partition(".")
        place = self.system.places.find(unquote(name.replace(":", "%")))
        if place is None or not re.fullmatch(r"[0-9]{0,9}", approach):
            return NOWHERE
        states, index = self._states_at(place), int(approach or 0)
        return states[index] if index < len(states) and self.node(states[index]) == node_id else NOWHERE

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
