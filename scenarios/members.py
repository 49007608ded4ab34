"""A scenario's robots: the one that it has, or each of a team with what it takes from the top level."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from planner import limits
from planner.errors import InputError
from scenarios.format.document import Document, Keys
from scenarios.format.mapfiles import LoadedMap
from scenarios.format.placing import blaming, furnished, loaded_map, start_states
from scenarios.format.spec import RobotSpec, ScenarioSpec
from scenarios.scenario import Member

_TEAM_KEYS = ("resolution", "keep_apart", "solid")


def members_of(spec: ScenarioSpec, folder: Path, document: Document) -> tuple[tuple[Member, ...], tuple[str, ...]]:
    """The robots, and the warnings that their maps gave."""
    if "robots" in spec.model_fields_set:
        return _TeamLoader(spec, folder, document).load()
    for key in _TEAM_KEYS:
        if getattr(spec, key):
            raise document.fail((key,), "this key is for a team, and the scenario has no `robots`")
    loaded = loaded_map(spec.map, folder, document, ("map",))
    system = furnished(loaded, spec, partial(blaming, document))
    with blaming(document, ("start",)):
        starts = start_states(loaded, system, spec.start)
    return (Member("", system, starts),), tuple(loaded.warnings)


class _TeamLoader:
    """Maps may differ, so a place or road named at the top level is an error only if no robot that takes it has it."""

    def __init__(self, spec: ScenarioSpec, folder: Path, document: Document) -> None:
        self._spec, self._folder, self._document = spec, folder, document
        self._maps: dict[object, LoadedMap] = {}  # robots that name one file share one map
        self._found: Counter[Keys] = Counter()
        self._missed: dict[Keys, InputError] = {}

    def load(self) -> tuple[tuple[Member, ...], tuple[str, ...]]:
        robots, fail = self._spec.robots, self._document.fail
        if not 1 <= len(robots) <= limits.TEAM_ROBOTS:
            raise fail(("robots",), f"expected from 1 to {limits.TEAM_ROBOTS} robots, got {len(robots)}")
        for index, robot in enumerate(robots):
            if any(other.name == robot.name for other in robots[:index]):
                raise fail(("robots", index, "name"), f"two robots are called {robot.name!r}")
        members = tuple(self._member(index, robot) for index, robot in enumerate(robots))
        for keys, error in self._missed.items():
            if not self._found[keys]:
                raise fail(keys, str(error))
        return members, tuple(dict.fromkeys(line for loaded in self._maps.values() for line in loaded.warnings))

    def _member(self, index: int, robot: RobotSpec) -> Member:
        top, own = self._spec, ("robots", index)
        loaded = self._map(top.map, ("map",)) if robot.map is None and top.map else self._map(robot.map, (*own, "map"))
        merged = robot.model_copy(
            update={
                "labels": top.labels | robot.labels,
                "dwell": top.dwell | robot.dwell,
                "avoid": robot.avoid if "avoid" in robot.model_fields_set else top.avoid,
            }
        )
        system = furnished(loaded, merged, partial(self._guard, index, robot))
        with blaming(self._document, ("start",) if top.start and not robot.start else (*own, "start")):
            return Member(robot.name, system, start_states(loaded, system, robot.start or top.start))

    def _map(self, value: object, keys: Keys) -> LoadedMap:
        key = value if isinstance(value, str) else id(value)
        if key not in self._maps:
            self._maps[key] = loaded_map(value, self._folder, self._document, keys)
        return self._maps[key]

    @contextmanager
    def _guard(self, index: int, robot: RobotSpec, keys: Keys) -> Iterator[None]:
        section, entry = str(keys[0]), keys[1]
        is_own = "avoid" in robot.model_fields_set if section == "avoid" else entry in getattr(robot, section)
        try:
            yield
        except InputError as error:
            if is_own:
                raise self._document.fail(("robots", index, *keys), str(error)) from None
            self._missed.setdefault(keys, error)
        else:
            self._found[keys] += not is_own
