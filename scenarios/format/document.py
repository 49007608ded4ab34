"""A YAML or JSON file as plain text values, with the line of each, so that a message can point at it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from planner import limits
from planner.errors import InputError
from planner.text import read_text
from scenarios.format.fields import plain_key

Keys = tuple[str | int, ...]

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"lists and mappings are nested deeper than the limit of {limits.NESTING}"
_HINTS = (
    (r"^\s*```", "take out the lines of backticks"),
    (r"^\s*\t", "indent with spaces, not tabs"),
    (r"[:,\[-]\s*(\[\]|[!&*|>□])", "put the value in double quotes: YAML gives its first character a meaning"),
    (r"[“”‘’]", "YAML needs straight quotes round a value"),
)


@dataclass(frozen=True, eq=False)
class Document:
    """`data` is dicts, lists and strings, with None for a value left out. Nothing is retyped: `no` and `010` stay."""

    name: str
    data: Any
    text: str = ""
    lines: Mapping[Keys, int] | None = None

    def fail(self, keys: Sequence[str | int], problem: str) -> InputError:
        """An error that names the file, the line and the key. Keys match in any letter case."""
        lines, found, node = self.lines or {}, (), self.data
        written: Keys = found
        for key in keys:
            if isinstance(node, dict):
                key = key if key in node else next((k for k in node if plain_key(k) == plain_key(key)), key)
            if not _has(node, key):
                break
            written, node = (*written, key), node[key]
        line = next((lines[written[:end]] for end in range(len(written), -1, -1) if written[:end] in lines), None)
        where = self.name if line is None else f"{self.name}, line {line}"
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")
        return InputError(f"{where}: {path}: {problem}" if path else f"{where}: {problem}")


def _has(node: object, key: str | int) -> bool:
    if isinstance(node, dict):
        return key in node
    return isinstance(node, list) and isinstance(key, int) and key < len(node)


def read_document(path: Path) -> Document:
    text = read_text(path)
    builder = _Builder(str(path))
    try:
        data = builder.build(yaml.parse(_json_as_yaml(text), Loader=_Loader))
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not a text file in YAML or JSON: {str(error).splitlines()[0]}") from None
    return Document(str(path), data, text, builder.lines)


def _json_as_yaml(text: str) -> str:
    """JSON is YAML but for tabs and the way that it escapes characters past U+FFFF."""
    if not text.lstrip().startswith("{"):
        return text
    pairs = r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}"
    return re.sub(pairs, lambda pair: json.loads(f'"{pair[0]}"'), text.replace("\t", " "), flags=re.IGNORECASE)


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    lines = text.split("\n")
    marks = [mark for mark in (error.problem_mark, error.context_mark) if mark is not None]
    number = min(marks[0].line, len(lines) - 1) if marks else 0
    if "nesting depth" in (error.problem or ""):  # libyaml scans ahead, so its own limit can come before ours
        return InputError(f"{path}, line {number + 1}: {_TOO_DEEP}")
    hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, lines[number])), "")
    if comment := re.search(r"^ *(//|/\*)", "\n".join(lines[: number + 1]), re.MULTILINE):
        hint = f"; a comment begins with #, not {comment[1]}"
    since = f" ({error.context}, from line {marks[-1].line + 1})" if error.context and marks else ""
    return InputError(f"{path}, line {number + 1}: not valid YAML: {error.problem}{since}{hint}")


class _Builder:
    """Builds from the parser's events, so that limits hold while the file is still being read."""

    def __init__(self, name: str) -> None:
        self.lines: dict[Keys, int] = {}
        self._name, self._count = name, 0
        self._anchors: dict[str, tuple[Any, int]] = {}

    def build(self, events: Iterator[Any]) -> Any:
        documents = [self._value(next(events), events, ()) for e in events if isinstance(e, yaml.DocumentStartEvent)]
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise InputError(f"{self._name}: expected one YAML document, got {len(documents)} (separated by ---)")
        return documents[0] if documents else None

    def _value(self, event: Any, events: Iterator[Any], keys: Keys) -> Any:
        self.lines.setdefault(keys, _line(event))
        before = self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._fail(event, f"the alias *{event.anchor} has no anchor before it")
            value, size = self._anchors[event.anchor]
            self._counted(event, size)
            return value
        self._counted(event, 1)
        if len(keys) > limits.NESTING:
            raise self._fail(event, _TOO_DEEP)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|map|seq)", event.tag):
            raise self._fail(event, f"YAML takes {event.tag!r} for a tag; put the whole value in double quotes")
        value = self._content(event, events, keys)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _content(self, event: Any, events: Iterator[Any], keys: Keys) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            return None if not event.style and event.value in ("", "~", "null") else event.value.strip()
        if isinstance(event, yaml.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                items.append(self._value(item, events, (*keys, len(items))))
            return items
        mapping: dict[str, Any] = {}
        while not isinstance(item := next(events), yaml.MappingEndEvent):
            if not isinstance(item, yaml.ScalarEvent):
                raise self._fail(item, "expected a name before the colon")
            if (key := item.value.strip()) in mapping:
                raise self._fail(item, f"the key {key!r} is given twice, first on line {self.lines[*keys, key]}")
            self.lines[*keys, key] = _line(item)
            mapping[key] = self._value(next(events), events, (*keys, key))
        return mapping.pop("<<") | mapping if isinstance(mapping.get("<<"), dict) else mapping

    def _counted(self, event: Any, values: int) -> None:
        self._count += values
        if self._count > limits.TEXT_FILE_VALUES:
            raise self._fail(
                event, f"with its aliases written out, the file is past the limit of {limits.TEXT_FILE_VALUES:,} values"
            )

    def _fail(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self._name}, line {_line(event)}: {problem}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
