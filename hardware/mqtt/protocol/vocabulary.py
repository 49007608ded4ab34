"""What Roundsman says within the standard's open fields. docs/mqtt.md lists it; all of it is optional."""

import re
from collections.abc import Iterable
from typing import Annotated, NamedTuple

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError
from pydantic.alias_generators import to_camel

from hardware.mqtt.protocol.messages import Json, Part, State
from planner.execution.messages import EventKind, Obstruction, Pose
from planner.maps.primitives import Primitive, Sensor

PRIMITIVE_ACTIONS = {primitive: to_camel(primitive.value) for primitive in Primitive}
DIRECTIONS = {Primitive.GO_STRAIGHT: "straight", Primitive.TURN_LEFT: "left", Primitive.TURN_RIGHT: "right"}
DWELL = "dwell"
NOTE_ARRIVAL = "noteArrival"
ADVANCE_CLOCK = "advanceClock"

OBSTACLE = "obstacle"
OFF_ROUTE = "offRoute"
POSITION_LOST = "positionLost"

SIMULATED = "simulated-"  # begins the series name of a vehicle that `initPosition` really moves
HELD_MOVES = 1000  # the most that a vehicle is given at once, since every state lists them all

_NOTE = re.compile(rf"({'|'.join([*Sensor, EventKind.ARRIVED])})(?: at ([0-9]+\.?[0-9]*(?:e-[0-9]+)?))?(?: on (\S+))?")
_CLOCK, _POSES, _OBSTRUCTIONS = "roundsman.clock", "roundsman.poses", "roundsman.obstructions"
_FINITE = ConfigDict(allow_inf_nan=False, defer_build=True)
_POSE_ROWS = TypeAdapter(list[tuple[float, float, float, float, int, float, float]], config=_FINITE)
_OBSTRUCTION_ROWS = TypeAdapter(list[tuple[float, int, float, bool]], config=_FINITE)


def direction_of(primitives: Iterable[Primitive]) -> str | None:
    return next((DIRECTIONS[primitive] for primitive in primitives if primitive in DIRECTIONS), None)


class Note(NamedTuple):
    """An event as an action's `resultDescription`: `enter_road at 12.5 on e17`, of which one word is enough."""

    kind: EventKind
    seconds: float | None  # on the vehicle's clock
    edge_id: str | None

    def __str__(self) -> str:
        return f"{self.kind} at {self.seconds}" + (f" on {self.edge_id}" if self.edge_id else "")


def notes_in(result: str) -> list[Note]:
    matches = (_NOTE.fullmatch(part) for part in result[:1000].split(", ") if len(part) < 100)
    return [Note(EventKind(each[1]), float(each[2]) if each[2] else None, each[3]) for each in matches if each]


class Clock(Part):
    """A vehicle's own clock, which unlike the header's timestamp may be simulated."""

    id: str  # vehicles that share a clock share this; it changes when they restart
    seconds: Annotated[float, Field(ge=0)]
    rate: Annotated[float, Field(ge=0, le=1e6)]  # seconds per second of wall time, when it runs by itself
    revision: int  # stays the same in a state that only answers `advanceClock`
    answers: str = ""  # the topic and headerId of the message that this state ends the answer to
    idle: bool = False  # nothing can ever happen again, unless it is ordered


def information(clock: Clock, poses: list[Pose], obstructions: list[Obstruction]) -> list[Json]:
    texts = {_CLOCK: clock.model_dump_json()}
    if poses:
        texts[_POSES] = _POSE_ROWS.dump_json([pose[:7] for pose in poses], warnings=False).decode()
    if obstructions:
        texts[_OBSTRUCTIONS] = _OBSTRUCTION_ROWS.dump_json([each[:4] for each in obstructions]).decode()
    return [{"infoType": kind, "infoLevel": "DEBUG", "infoDescription": text} for kind, text in texts.items()]


def read_information(state: State) -> tuple[Clock | None, list[Pose | Obstruction]]:
    """The clock, and what there is to draw. Whatever cannot be read is left out."""
    clock = None
    sights: list[Pose | Obstruction] = []
    for each in state.information:
        try:
            if each.info_type == _CLOCK:
                clock = Clock.model_validate_json(each.info_description)
            elif each.info_type == _POSES:
                sights += [Pose(*row) for row in _POSE_ROWS.validate_json(each.info_description)]
            elif each.info_type == _OBSTRUCTIONS:
                sights += [Obstruction(*row) for row in _OBSTRUCTION_ROWS.validate_json(each.info_description)]
        except ValidationError:
            continue
    return clock, sights
