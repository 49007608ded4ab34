"""Load a scenario from a file, a bundled name, a map, or Python data."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from planner.errors import InputError, suggestion
from planner.logic.mission import MissionError, MissionText, mission_from_text
from planner.maps.system import TransitionSystem
from scenarios.catalogue import bundled, bundled_path
from scenarios.format.clauses import clause_text
from scenarios.format.document import Document, read_document
from scenarios.format.fields import plain_key
from scenarios.format.mapfiles import is_map_file
from scenarios.format.placing import blaming, furnished, is_written_map, loaded_map, start_states
from scenarios.format.spec import ScenarioSpec
from scenarios.format.validation import validated
from scenarios.scenario import Member, Scenario


def load_scenario(source: Any, **overrides: Any) -> Scenario:
    """Each override that is not None replaces that top-level key; `formula` replaces the clauses too."""
    overrides = {key: value for key, value in overrides.items() if value is not None}
    document, folder, title = _document_of(source)
    if not isinstance(document.data, Mapping):
        raise document.fail((), "expected a scenario: a mapping with map, start, formula and optimize")
    replaced = overrides.keys() | ({"clauses"} if "formula" in overrides else set())
    kept = {key: value for key, value in document.data.items() if plain_key(key) not in replaced}
    lines = {keys: line for keys, line in (document.lines or {}).items() if keys[:1] and keys[0] in kept}
    document = Document(document.name, kept | overrides, document.text, lines)
    spec = validated(ScenarioSpec, document.data, document)
    loaded = loaded_map(spec.map, folder, document, ("map",))
    system = furnished(loaded, spec, document, ())
    with blaming(document, ("start",)):
        starts = start_states(loaded, system, spec.start)
    mission = _mission(spec, system, document)
    given = str(source) if isinstance(source, str | Path) else ""
    robots = (Member("", system, starts),)
    return Scenario(spec.title or title, given, robots, mission, spec, document, tuple(loaded.warnings))


def _document_of(source: Any) -> tuple[Document, Path, str]:
    """The scenario's data, the folder that its paths start from, and its default title."""
    if not isinstance(source, str | Path):
        is_scenario = isinstance(source, Mapping) and not is_written_map(source)
        return Document("the scenario", dict(source) if is_scenario else {"map": source}), Path(), "scenario"
    path = Path(source)
    if not path.is_file() and not path.is_fifo():
        if (found := bundled_path(str(source))) is None:
            near = suggestion(str(source), bundled()) or "; `roundsman list` shows the bundled ones"
            raise InputError(f"{str(source)!r} is neither a file nor a bundled scenario{near}")
        path = found
    title = path.name.partition(".")[0]
    if is_map_file(path) or is_written_map((document := read_document(path)).data):
        return Document(str(path), {"map": str(path)}), Path(), title
    return document, path.parent, title


def _mission(spec: ScenarioSpec, system: TransitionSystem, document: Document) -> MissionText:
    clauses = [("", spec.formula)] if spec.formula is not None else []
    for name, clause in spec.clauses.items():
        with blaming(document, ("clauses", name)):
            clauses.append((name, clause_text(clause, system, partial(_members, system, spec))))
    if spec.optimize is None:
        raise document.fail(("optimize",), "this key is required: say whose visits end a gap, or give --optimize")
    text = MissionText(tuple(clauses), spec.optimize)
    try:
        mission_from_text(text, system)
    except MissionError as error:
        keys = ("optimize",) if error.clause is None else ("clauses", error.clause) if error.clause else ("formula",)
        raise document.fail(keys, str(error)) from None
    return text


def _members(system: TransitionSystem, spec: ScenarioSpec, label: str) -> list[str]:
    """The places that have a label: those that the scenario lists by name in its order, then the rest."""
    places = dict.fromkeys(system.name_of(state) for state in system.states_of(label).tolist())
    listed = [where.place for where in spec.labels.get(label, []) if where.place and where.place in places]
    return list(dict.fromkeys([*listed, *places]))
