"""VDA 5050 messages. Incoming ones are checked into models of the fields that we read; outgoing ones are dicts."""

import json
from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from hardware.mqtt.address import VehicleId
from hardware.mqtt.connection import MESSAGE_BYTES

VERSION = "2.1.0"
OLD_VERSION = "2.0.0"
ENDED = ("FINISHED", "FAILED")

Json = dict[str, Any]
Count = Annotated[int, Field(ge=0, lt=2**32)]
Coordinate = Annotated[float, Field(gt=-1e12, lt=1e12)]


class Malformed(Exception):
    """A payload is not the message that its topic promises."""


class Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, strict=True, allow_inf_nan=False, defer_build=True)


class Header(Part):
    header_id: Count
    timestamp: datetime
    version: str


class Position(Part):
    x: Coordinate
    y: Coordinate
    theta: float = 0.0
    map_id: str
    position_initialized: bool = True


class Parameter(Part):
    key: str
    value: Any


class Action(Part):
    action_type: str
    action_id: str
    blocking_type: Literal["NONE", "SOFT", "HARD"]
    action_parameters: tuple[Parameter, ...] = ()

    def parameter(self, key: str) -> Any:
        return next((each.value for each in self.action_parameters if each.key == key), None)


class Node(Part):
    node_id: str
    sequence_id: Count
    released: bool
    actions: list[Action]
    node_position: Position | None = None


class Edge(Part):
    model_config = ConfigDict(extra="allow")  # a vehicle must refuse the fields that it cannot honour

    edge_id: str
    sequence_id: Count
    released: bool
    start_node_id: str
    end_node_id: str
    actions: list[Action]
    direction: str | None = None


class OrderMessage(Header):
    order_id: str = Field(min_length=1)
    order_update_id: Count
    nodes: list[Node] = Field(min_length=1)
    edges: list[Edge]


class InstantActions(Header):
    actions: list[Action] = Field(validation_alias=AliasChoices("actions", "instantActions"))


class ActionState(Part):
    action_id: str
    action_type: str = ""
    action_status: str
    result_description: str = ""


class Reference(Part):
    reference_key: str
    reference_value: str


class Error(Part):
    error_type: str
    error_level: str
    error_description: str = ""
    error_references: tuple[Reference, ...] = ()

    def reference(self, key: str) -> str | None:
        return next((each.reference_value for each in self.error_references if each.reference_key == key), None)

    def __str__(self) -> str:
        return printable(self.error_description or self.error_type)


class Information(Part):
    info_type: str
    info_description: str = ""


class Safety(Part):
    e_stop: str
    field_violation: bool


class MapState(Part):
    map_id: str
    map_version: str


class NodeState(Part):
    sequence_id: Count


class State(Header):
    order_id: str
    order_update_id: Count
    last_node_id: str
    last_node_sequence_id: Count
    node_states: list[NodeState]
    driving: bool
    paused: bool = False
    operating_mode: str
    action_states: list[ActionState]
    errors: list[Error]
    safety_state: Safety
    agv_position: Position | None = None
    distance_since_last_node: float = 0.0
    information: tuple[Information, ...] = ()
    maps: tuple[MapState, ...] = ()

    @property
    def busy(self) -> bool:
        return bool(self.node_states) or self.driving

    @property
    def blocked(self) -> bool:
        return self.safety_state.field_violation or self.safety_state.e_stop == "AUTOACK"

    def error(self, error_type: str) -> Error | None:
        return next((each for each in self.errors if each.error_type == error_type), None)


class Visualization(Part):
    agv_position: Position | None = None


class ConnectionMessage(Part):
    version: str
    connection_state: str


_P = TypeVar("_P", bound=Part)


def parse(model: type[_P], payload: bytes | None) -> _P:
    if payload is None:
        raise Malformed(f"the message is larger than {MESSAGE_BYTES:,} bytes")
    try:
        return model.model_validate_json(payload)
    except ValidationError as error:
        first = error.errors()[0]
        raise Malformed(printable(f"{'.'.join(map(str, first['loc'])) or 'the message'}: {first['msg']}")) from None


def printable(text: str) -> str:
    """A peer's text, fit for one line of a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text[:300])


def action(action_type: str, action_id: str, blocking: str = "NONE", **parameters: object) -> Json:
    listed = [{"key": key, "value": value} for key, value in parameters.items()]
    body: Json = {"actionType": action_type, "actionId": action_id, "blockingType": blocking}
    return body | {"actionParameters": listed} if listed else body


def error(error_type: str, description: str, level: str = "WARNING", **references: object) -> Json:
    return {
        "errorType": error_type,
        "errorLevel": level,
        "errorDescription": description,
        "errorReferences": [{"referenceKey": key, "referenceValue": str(value)} for key, value in references.items()],
    }


class Stamper:
    """Puts the header on the messages to or from one vehicle."""

    def __init__(self, vehicle: VehicleId, version: str = VERSION) -> None:
        self.vehicle, self.version = vehicle, version
        self.counts: Counter[str] = Counter()  # per topic, the next headerId

    def stamp(self, name: str, body: Mapping[str, Any]) -> tuple[str, bytes]:
        """The topic and the payload."""
        message = {
            "headerId": self.counts[name],
            "timestamp": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "version": self.version,
            "manufacturer": self.vehicle.manufacturer,
            "serialNumber": self.vehicle.serial,
            **body,
        }
        if name == "instantActions" and self.version == OLD_VERSION:
            message["instantActions"] = body["actions"]  # the key of version 1.1, which some 2.0 vehicles still want
        self.counts[name] = (self.counts[name] + 1) % 2**32
        return self.vehicle.topic(name), json.dumps(message, separators=(",", ":"), allow_nan=False).encode()
