"""What a vehicle may be sent, going by its factsheet."""

from dataclasses import dataclass
from typing import Self

from pydantic import Field

from hardware.mqtt.protocol.messages import Part
from hardware.mqtt.protocol.vocabulary import HELD_MOVES, SIMULATED

_STANDARD_ACTIONS = frozenset({"cancelOrder", "startPause", "stopPause", "stateRequest", "initPosition"})
_MOVES_PER_UPDATE = 100


class _Optional(Part):
    parameter: str


class _Action(Part):
    action_type: str


class _Features(Part):
    optional_parameters: tuple[_Optional, ...] = ()
    agv_actions: tuple[_Action, ...] = ()


class _Timing(Part):
    min_order_interval: float = 0.0


class _Limits(Part):
    max_array_lens: dict[str, int] = Field(default_factory=dict)
    timing: _Timing = Field(default_factory=_Timing)


class _Type(Part):
    series_name: str = ""


class Factsheet(Part):
    type_specification: _Type = Field(default_factory=_Type)
    protocol_limits: _Limits = Field(default_factory=_Limits)
    protocol_features: _Features | None = None


@dataclass(frozen=True)
class Abilities:
    actions: frozenset[str]
    fields: frozenset[str]  # the last part of each optional field's name, such as `direction`
    simulated: bool = False
    moves_per_update: int = _MOVES_PER_UPDATE
    held_moves: int = HELD_MOVES
    order_interval: float = 0.0  # the least seconds between two orders

    @classmethod
    def of(cls, factsheet: Factsheet | None, localised: bool) -> Self:
        """Without a factsheet: the standard's own instant actions, and positions if it reports one itself."""
        if factsheet is None or factsheet.protocol_features is None:
            return cls(_STANDARD_ACTIONS, frozenset(["nodePosition"] if localised else []))
        features, limits = factsheet.protocol_features, factsheet.protocol_limits
        paths = [each.parameter.split(".") for each in features.optional_parameters]
        most = {name: size for name, size in limits.max_array_lens.items() if size > 0}  # zero means no limit

        def moves(nodes: str, edges: str, default: int) -> int:
            return max(1, min(default, most.get(nodes, default + 1) - 1, most.get(edges, default)))

        return cls(
            frozenset(each.action_type for each in features.agv_actions),
            frozenset(part for path in paths if path[0] not in ("state", "visualization") for part in path),
            factsheet.type_specification.series_name.startswith(SIMULATED),
            moves("order.nodes", "order.edges", _MOVES_PER_UPDATE),
            moves("state.nodeStates", "state.edgeStates", HELD_MOVES),
            limits.timing.min_order_interval,
        )
