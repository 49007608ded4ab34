"""A first scenario for a newcomer to edit, and the JSON Schema that helps an editor with it."""

import json
from pathlib import Path

from planner.errors import InputError
from scenarios.format.spec import ScenarioSpec

SCHEMA_FILE = "roundsman.schema.json"
_FOLDER = Path(__file__).with_name("starters")


def schema_text() -> str:
    schema = ScenarioSpec.model_json_schema()
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return json.dumps({"$schema": dialect, **schema, "title": "Roundsman scenario"}, indent=1)


def write_starter(path: Path, kind: str) -> Path:
    """Write the scenario, and beside it the schema unless that is there. Nothing is overwritten."""
    kinds = {template.stem: template for template in _FOLDER.glob("*.yaml")}
    if kind not in kinds:
        raise InputError(f"--kind is {kind!r}; expected {' or '.join(sorted(kinds))}")
    path = path if path.suffix else path.with_name(f"{path.name or 'scenario'}.yaml")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(f"# yaml-language-server: $schema={SCHEMA_FILE}\n{kinds[kind].read_text(encoding='utf-8')}")
    except FileExistsError:
        raise InputError(f"{path} exists already; choose another name") from None
    if not (schema := path.with_name(SCHEMA_FILE)).exists():
        schema.write_text(schema_text() + "\n", encoding="utf-8")
    return path
