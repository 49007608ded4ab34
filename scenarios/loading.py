"""Load a scenario from a file, a bundled name, a map, or Python data."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from planner.errors import InputError, suggestion
from planner.logic.mission import MissionError, MissionText, mission_from_text
from planner.logic.scanner import Vocabulary
from planner.maps.system import TransitionSystem
from scenarios.catalogue import bundled, bundled_path
from scenarios.format.clauses import clause_text
from scenarios.format.document import Document, read_document
from scenarios.format.fields import plain_key
from scenarios.format.mapfiles import is_map_file
from scenarios.format.placespec import Where
from scenarios.format.placing import blaming, is_written_map
from scenarios.format.spec import ScenarioSpec
from scenarios.format.validation import validated
from scenarios.members import members_of
from scenarios.scenario import Member, Scenario, team_of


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
    if "start" in overrides and spec.robots and all(robot.start for robot in spec.robots):
        raise document.fail(("start",), "every robot has a start of its own, so this one would be ignored")
    robots, warnings = members_of(spec, folder, document)
    mission = _mission(spec, robots, document)
    given = str(source) if isinstance(source, str | Path) else ""
    return Scenario(spec.title or title, given, robots, mission, spec, document, warnings)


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
    if path.suffix.lower() == ".mcap":
        raise InputError(f"{path} is a recording, not a scenario; `roundsman replay` opens it")
    title = path.name.partition(".")[0]
    if is_map_file(path) or is_written_map((document := read_document(path)).data):
        return Document(str(path), {"map": str(path)}), Path(), title
    return document, path.parent, title


def _mission(spec: ScenarioSpec, robots: Sequence[Member], document: Document) -> MissionText:
    vocabulary: Vocabulary = team_of(robots) if spec.robots else robots[0].system
    clauses = [("", spec.formula)] if spec.formula is not None else []
    for name, clause in spec.clauses.items():
        with blaming(document, ("clauses", name)):
            clauses.append((name, clause_text(clause, vocabulary, partial(_places, robots, spec))))
    if spec.optimize is None:
        raise document.fail(("optimize",), "this key is required: say whose visits end a gap, or give --optimize")
    text = MissionText(tuple(clauses), spec.optimize)
    try:
        mission_from_text(text, vocabulary)
    except MissionError as error:
        keys = ("optimize",) if error.clause is None else ("clauses", error.clause) if error.clause else ("formula",)
        raise document.fail(keys, str(error)) from None
    return text


def _places(robots: Sequence[Member], spec: ScenarioSpec, label: str) -> list[str]:
    """The places that have a label. Those of `r1.gather` are `r1.P1` and so on."""
    found = []
    for index, robot in enumerate(robots):
        labels = spec.labels | (spec.robots[index].labels if spec.robots else {})
        own = label.removeprefix(f"{robot.name}.") if spec.robots else label
        if robot.system.knows(own) or not spec.robots:
            places = _in_order(robot.system, own, labels.get(own, []))
            found += [label.removesuffix(own) + place for place in places]
    return list(dict.fromkeys(found))


def _in_order(system: TransitionSystem, label: str, written: Sequence[Where]) -> list[str]:
    """Those that the scenario lists by name, in its order; then the rest."""
    places = dict.fromkeys(system.name_of(state) for state in system.states_of(label).tolist())
    return [*(where.place for where in written if where.place and where.place in places), *places]
