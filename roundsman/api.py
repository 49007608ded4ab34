"""The functions of the Python API that take a scenario in any form."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol

from planner.errors import InputError
from planner.maps.graph import name_of_node
from roundsman.plans import Plan
from scenarios.loading import load_scenario
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from scenarios.checking import CheckResult
    from scenarios.result import RunResult


class Graph(Protocol):
    """Any NetworkX graph."""

    def is_multigraph(self) -> bool: ...


Source = str | PathLike[str] | Mapping[str, Any] | Graph


def load(source: Source, **keys: Any) -> Scenario:
    """Load a scenario file, a bundled scenario by name, a map file, a dict in the file's form, or a NetworkX graph.

    Any top-level key of the format may be given, and replaces the scenario's own: `start`, `formula`, `optimize`,
    `labels`, `clauses` and so on. Raises InputError, naming the file, line and key at fault.
    What the command line would warn of is a Python warning, and is kept in the scenario's `warnings`.
    """
    scenario = load_scenario(source, **keys)
    for message in scenario.warnings:
        warnings.warn(message, stacklevel=2)
    return scenario


def plan(source: Source | Scenario, *, method: Literal["fast", "paper"] = "fast", **keys: Any) -> Plan:
    """The route that meets the mission with the shortest worst gap. Raises NoPlanError, with the reason, if none does.

    `source` is a loaded scenario, or anything that `load` takes together with its `keys`.
    """
    scenario = _scenario(source, keys)
    return Plan(scenario, scenario.plan(method))


def run(
    source: Source | Scenario | Plan,
    *,
    laps: int = 3,
    seed: int = 0,
    link: Literal["direct", "mqtt"] | None = None,
    vehicle: str = "sim",
    broker: str | None = None,
    ahead: int | None = None,
    record: str | PathLike[str] | None = None,
    overwrite: bool = False,
    **keys: Any,
) -> "RunResult":
    """Drive a plan for some laps with no window, as `roundsman run --headless` does; a scenario is planned first."""
    from scenarios.running import run as drive

    made = source if isinstance(source, Plan) else plan(source, **keys)
    return drive(
        _scenario(made, keys if made is source else {}),
        made._plan,
        laps=laps,
        seed=seed,
        link=link,
        vehicle=vehicle,
        broker=broker,
        ahead=ahead,
        record=record,
        overwrite=overwrite,
    )


def check(
    source: Source | Scenario | Plan, *, cycle: Sequence[Any], prefix: Sequence[Any] = (), **keys: Any
) -> "CheckResult":
    """Whether a route, given as places, is legal, meets each clause, and is optimal."""
    from scenarios.checking import check_route

    return check_route(_scenario(source, keys), [*map(name_of_node, prefix)], [*map(name_of_node, cycle)])


def _scenario(source: Source | Scenario | Plan, keys: Mapping[str, Any]) -> Scenario:
    source = source.scenario if isinstance(source, Plan) else source
    if not isinstance(source, Scenario):
        return load(source, **keys)
    if keys:
        raise InputError(f"`{next(iter(keys))}` cannot change a scenario that is already loaded; give it to `load`")
    return source
