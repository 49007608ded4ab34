"""Check part of a document against its model, and word the first fault for the person who wrote it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from planner.errors import InputError, suggestion
from scenarios.format.document import Document, Keys
from scenarios.format.fields import plain_key

_Model = TypeVar("_Model", bound=BaseModel)

_MAPPING = "a mapping of `key: value`"
_EXPECTED = {
    "dict_type": _MAPPING,
    "model_type": _MAPPING,
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "a name or text",
    "string_too_short": "a name or text",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
}


def validated(model: type[_Model], data: object, document: Document, keys: Keys = ()) -> _Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key makes the right one missing too, and the misspelling is the one to show.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise _worded(model, fault, data, document, keys) from None


def _worded(
    model: type[BaseModel], fault: Mapping[str, Any], data: object, document: Document, keys: Keys
) -> InputError:
    kind, given = fault["type"], fault["input"]
    path = (*keys, *_written(fault["loc"], data, keep_last=kind == "missing"))
    if kind == "extra_forbidden":
        known = _keys_at(model, fault["loc"][:-1])
        problem = f"unknown key{suggestion(str(path[-1]), known) or '; expected one of ' + ', '.join(known)}"
        if given is None and str(path[-1])[:1].isdigit():
            problem = "a comma ends a value inside { } or [ ]; write a decimal point, or put the value in quotes"
    elif kind == "missing":
        problem = "this key is required"
    elif kind == "value_error":
        problem = str(fault["ctx"]["error"])
    elif kind in ("too_short", "too_long"):
        sizes = fault["ctx"]
        bound = f"at least {sizes['min_length']}" if kind == "too_short" else f"at most {sizes['max_length']}"
        problem = f"expected {bound} of these, got {sizes['actual_length']}"
    else:
        expected = _EXPECTED.get(kind) or re.sub(r"^\w+ should (be )?", "", fault["msg"])
        expected = f"a number {expected}" if kind.startswith(("greater", "less")) else expected
        problem = f"expected {expected}, got {_shown(given)}"
    return document.fail(path, problem)


def _shown(value: object) -> str:
    if value is None:
        return "nothing"
    return "a list" if isinstance(value, list) else "a mapping" if isinstance(value, dict) else repr(value)[:80]


def _written(location: Keys, data: Any, keep_last: bool) -> Iterator[str | int]:
    """The steps of pydantic's location that are in the file; it adds others for unions and for lists of one."""
    for index, key in enumerate(location):
        if isinstance(data, dict) and (match := [k for k in data if key in (k, plain_key(k))]):
            data = data[key if key in data else match[0]]
        elif isinstance(data, list) and isinstance(key, int) and key < len(data):
            data = data[key]
        elif not (keep_last and index == len(location) - 1):
            continue
        yield key


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], location: Keys) -> list[str]:
    models = [model]
    for key in location:
        fields = [f for each in models for name, f in each.model_fields.items() if key in (name, f.alias)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return list(dict.fromkeys(field.alias or name for each in models for name, field in each.model_fields.items()))
