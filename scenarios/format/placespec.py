"""How a scenario points at places: one entry under `start` or `labels`."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from scenarios.format.fields import NUMBER_OR_TEXT, Name, Section, split_quantity


def _degrees(value: object) -> float:
    # No one writes thousands in a latitude, so a comma is a decimal point even in "43,731".
    return split_quantity(value.replace(",", ".") if isinstance(value, str) else value, {"°": 1.0})[0]


def _whole_numbers(value: object) -> list[int] | None:
    """The numbers of "3,4", [3, 4], ["3,4", "5,6"] or [[3, 4], [5, 6]]; None if there is anything else."""
    if isinstance(value, list | tuple):
        parts = [_whole_numbers(part) for part in value]
        return None if None in parts else [number for part in parts for number in part or ()]
    texts = str(value).split(",")
    return [int(text) for text in texts] if all(re.fullmatch(r"\s*-?[0-9]{1,9}\s*", text) for text in texts) else None


def _corners(value: object) -> list[int]:
    if (numbers := _whole_numbers(value)) is None or len(numbers) != 4:
        raise ValueError(f"expected two opposite corners, as [[x, y], [x, y]], got {value!r}")
    return numbers


_Degrees = Annotated[float, BeforeValidator(_degrees), NUMBER_OR_TEXT]
_Corners = Annotated[
    tuple[int, int, int, int],
    BeforeValidator(_corners),
    WithJsonSchema({"type": "array", "minItems": 2, "maxItems": 4}),
]


class Where(Section):
    """A place by name, a point on the globe, everything with an OpenStreetMap tag, or a rectangle of a grid."""

    place: Name | None = Field(None, description="The name of a place, or of one of the map's own labels")
    lat: Annotated[_Degrees, Field(ge=-90, le=90)] | None = Field(None, description="Degrees north")
    lon: Annotated[_Degrees, Field(ge=-180, le=180)] | None = Field(None, description="Degrees east")
    tag: Name | None = Field(None, description="key=value, or a key alone for any value")
    connected: bool = Field(False, description="With `tag`: leave out what a car cannot both reach and leave")
    rectangle: _Corners | None = Field(None, description="Two opposite corners, both included: [[x, y], [x, y]]")
    came_from: Name | None = Field(None, alias="from", description="The neighbour or road by which the car arrived")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("expected both `lat` and `lon`")
        if sum(form is not None for form in (self.place, self.lat, self.tag, self.rectangle)) != 1:
            raise ValueError("expected exactly one of `place`, `lat` with `lon`, `tag` and `rectangle`")
        if self.connected and self.tag is None:
            raise ValueError("`connected` goes with `tag`")
        return self


def _spelt_out(value: object) -> object:
    if isinstance(value, list | tuple):
        if (cell := _whole_numbers(value)) is None or len(cell) != 2:
            raise ValueError(f"expected one place, got the list {value!r}")
        return {"place": f"{cell[0]},{cell[1]}"}
    return value if isinstance(value, dict | Where) else {"place": value}


def _several(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


PlaceSpec = Annotated[Where, BeforeValidator(_spelt_out, json_schema_input_type=Name | Where | tuple[int, int])]
PlaceSpecs = Annotated[list[PlaceSpec], BeforeValidator(_several, json_schema_input_type=list[PlaceSpec] | PlaceSpec)]
