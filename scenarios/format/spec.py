"""The top level of a scenario file."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, SkipValidation

from scenarios.format.cities import CityMap
from scenarios.format.clauses import Clause
from scenarios.format.disturbances import Disturbances, Expect
from scenarios.format.fields import Name, Names, PositiveSeconds, Seconds, Section
from scenarios.format.graphs import GraphMap
from scenarios.format.mapfiles import MapFile, PlaceSpec, PlaceSpecs

VERSION = 1


def _readable(version: int) -> int:
    if version != VERSION:
        raise ValueError(f"this release reads version {VERSION}, and the file says {version}")
    return version


def _formula(value: Any) -> Any:
    if isinstance(value, list):
        advice = "join with & for all or | for any, and put quotes round one that begins with ["
        raise ValueError(f"expected one formula, got a list; {advice}")
    return value


def _robot_name(name: str) -> str:
    if not re.fullmatch(r"\w+(-\w+)*", name) or len(name) > 50:
        raise ValueError(f"expected at most 50 letters, digits, `_` and `-`, as it is used in formulas; got {name!r}")
    return name


Text = Annotated[Name, BeforeValidator(_formula)]
# Which kind of map it is decides how it is checked, so that a message speaks of that kind alone.
Map = SkipValidation[str | GraphMap | CityMap | MapFile | None]


class Placement(Section):
    """A robot's map, and what is where on it."""

    map: Map = Field(None, description="A path from this file's folder, or a map written in place.")
    start: PlaceSpec | None = None
    labels: dict[Name, PlaceSpecs] = Field({}, description="Proposition: its places. Added to the map's own labels.")
    avoid: Names = Field([], description="Roads that are ruled out: by name, or as `a->b` or `a<->b`.")
    dwell: dict[Name, Seconds] = Field({}, description="Place or label: the time spent there on each visit.")


class RobotSpec(Placement):
    """One robot of a team. What it leaves out comes from the top level."""

    name: Annotated[Name, AfterValidator(_robot_name)] = Field(description="As in `r1.upload`.")


class ScenarioSpec(Placement):
    """A map, a mission, and what happens during a run."""

    json_schema: str | None = Field(None, alias="$schema", description="For editors; Roundsman ignores it.")
    version: Annotated[int, AfterValidator(_readable)] = VERSION
    title: Name | None = None
    formula: Text | None = Field(None, description="The mission in LTL.")
    clauses: dict[Name, Clause] = Field({}, description="More of the mission, in named parts: LTL or patterns.")
    optimize: Text | None = Field(
        None, description="A Boolean formula. The longest gap between its visits is minimised."
    )
    robots: list[RobotSpec] = Field([], description="A team. What a robot leaves out comes from the top level.")
    resolution: PositiveSeconds | None = Field(
        None, description="For a team: travel times are rounded to multiples of this for the search."
    )
    keep_apart: bool = Field(False, description="For a team: no two robots at one place at once, and no overtaking.")
    solid: bool | None = Field(
        None, description="For a team: simulated cars halt for one another. By default, as `keep_apart`."
    )
    obstacle_limit: PositiveSeconds | None = Field(None, description="How long to wait before going round an obstacle.")
    disturbances: Disturbances = Field(default_factory=Disturbances)
    expect: Expect | None = None
