"""Log entries as JSON messages: a topic and a schema for each kind.

Viewers map a schema onto plain records, so messages have no nulls and no lists of lists, and schemas no `$ref`.
"""

from collections.abc import Sequence
from dataclasses import is_dataclass
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from planner.execution.log import Closures, Ended, Entry, Notice, Planned, Visit
from planner.execution.messages import NOWHERE, Event, Obstruction, Order, Pose
from planner.maps.system import TransitionSystem

# The fields of these types are the stored format. A new field needs a default, so that older files still read.
TOPICS: dict[type[Entry], str] = {
    Event: "/event",
    Order: "/order",
    Pose: "/pose",
    Obstruction: "/obstacle",
    Planned: "/plan",
    Visit: "/visit",
    Closures: "/closures",
    Notice: "/notice",
    Ended: "/end",
}
KINDS = {topic: kind for kind, topic in TOPICS.items()}

_PLACED = (Event, Visit)  # these also give their state's place by name, for people and for other programs
_SCALARS = {bool: "boolean", int: "integer", float: "number", str: "string"}


def message_from_entry(entry: Entry, systems: Sequence[TransitionSystem]) -> bytes:
    fields = entry._asdict()
    if isinstance(entry, Order):
        fields["moves"] = [move._asdict() for move in entry.moves]
    elif isinstance(entry, Planned):
        fields["stretches"] = [{"edges": edges} for edges in entry.stretches]
    elif isinstance(entry, Visit) and entry.gap is None:
        del fields["gap"]
    if isinstance(entry, _PLACED) and entry.state != NOWHERE:
        fields["place"] = systems[entry.robot].name_of(entry.state)
    return to_json(fields, fallback=lambda number: number.item())


def entry_from_message(kind: type[Entry], message: bytes) -> Entry:
    fields = from_json(message)
    if kind is Planned:
        fields["stretches"] = [stretch["edges"] for stretch in fields["stretches"]]
    elif kind is Visit:
        fields.setdefault("gap", None)
    return _adapter(TOPICS[kind]).validate_python({name: fields[name] for name in kind._fields if name in fields})


def schema_of(kind: type[Entry]) -> dict[str, Any]:
    schema = _schema(kind)
    if kind is Planned:
        stretches = schema["properties"]["stretches"]
        stretches["items"] = {"type": "object", "properties": {"edges": stretches["items"]}}
    if kind in _PLACED:
        schema["properties"]["place"] = {"type": "string"}
    return schema


@cache
def _adapter(topic: str) -> TypeAdapter[Entry]:
    return TypeAdapter(KINDS[topic])


def _schema(kind: Any) -> dict[str, Any]:
    if kind in _SCALARS:
        return {"type": _SCALARS[kind]}
    if isinstance(kind, UnionType):
        return _schema(get_args(kind)[0])
    if get_origin(kind) is tuple:
        return {"type": "array", "items": _schema(get_args(kind)[0])}
    if not is_dataclass(kind) and issubclass(kind, Enum):
        return {"type": "string", "enum": [member.value for member in kind]}
    return {"type": "object", "properties": {name: _schema(each) for name, each in get_type_hints(kind).items()}}
