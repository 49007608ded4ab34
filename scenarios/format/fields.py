"""The base of every section of a scenario, and the kinds of value that people type into one.

The reader leaves every scalar as text, so that YAML cannot retype a name; the types here read numbers from it.
"""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
SECONDS = {"ms": 0.001, "s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
METRES_PER_SECOND = {f"{unit}/s": size for unit, size in METRES.items()} | {"km/h": 1 / 3.6, "mph": 0.44704}

_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*(\D*)")


def split_quantity(value: object, units: Mapping[str, float]) -> tuple[float, float | None]:
    """A finite number, and the size of its unit if it has one: "12,5 cm" gives (12.5, 0.01)."""
    match = None if isinstance(value, bool) else _QUANTITY.fullmatch(str(value).strip().lower().replace("−", "-"))
    if not match or (match[2] and match[2] not in units):
        in_units = f", bare or in {', '.join(units)}" if units else ""
        raise ValueError(f"expected a number{in_units}, got {value!r}")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        readings = f"{match[1].replace(',', '')} or {match[1].replace(',', '.')}"
        raise ValueError(f"{value!r} can be read two ways; write {readings}")
    number = float(match[1].replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(f"expected a finite number, got {value!r}")
    return number, units.get(match[2])


def _reader(units: Mapping[str, float]) -> BeforeValidator:
    def read(value: object) -> float:
        number, unit = split_quantity(value, units)
        return number * (unit or 1.0)

    return BeforeValidator(read)


def _name(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
ANY_CASE = BeforeValidator(_lower)  # for a Literal of lower-case words

Number = Annotated[float, _reader({}), NUMBER_OR_TEXT]
Share = Annotated[float, Field(ge=0, le=1), _reader({"%": 0.01}), NUMBER_OR_TEXT]
Seconds = Annotated[float, Field(ge=0), _reader(SECONDS), NUMBER_OR_TEXT]
PositiveSeconds = Annotated[float, Field(gt=0), _reader(SECONDS), NUMBER_OR_TEXT]
Metres = Annotated[float, Field(gt=0), _reader(METRES), NUMBER_OR_TEXT]
Speed = Annotated[float, Field(gt=0), _reader(METRES_PER_SECOND), NUMBER_OR_TEXT]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_name), NUMBER_OR_TEXT]
Names = Annotated[list[Name], BeforeValidator(_listed, json_schema_input_type=list[Name] | Name)]


def plain_key(key: object) -> str:
    """A key as the format spells it: lower case, with underscores for spaces and hyphens."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


class Section(BaseModel):
    """A mapping with fixed keys. Letter case of a key does not matter, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, use_attribute_docstrings=False)

    @model_validator(mode="before")
    @classmethod
    def _plain_keys(cls, data: Any) -> Any:
        if data is None:
            return {}
        if not isinstance(data, dict):
            return data
        plain = {plain_key(key): value for key, value in data.items()}
        if len(plain) < len(data):
            keys = [plain_key(key) for key in data]
            raise ValueError(f"the key {next(key for key in keys if keys.count(key) > 1)!r} is given twice")
        return plain
