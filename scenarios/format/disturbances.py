"""The `disturbances:` and `expect:` sections of a scenario."""

import re
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from scenarios.format.fields import ANY_CASE, Name, Names, Number, PositiveSeconds, Seconds, Section, Share

_T = TypeVar("_T")


def _ends(value: object) -> object:
    """One value, `[low, high]`, or `low to high`; in the last, a unit at the end serves both numbers."""
    if isinstance(value, str) and len(ends := re.split(r"\s+to\s+", value.strip(), flags=re.IGNORECASE)) == 2:
        unit = re.sub(r"^.*[\d.]", "", ends[1])
        return [ends[0] + unit if ends[0][-1].isdigit() else ends[0], ends[1]]
    if isinstance(value, list | tuple) and len(value) != 2:
        raise ValueError(f"expected one value or a range [low, high], got {len(value)} values")
    return value if isinstance(value, list | tuple) else [value, value]


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"expected the lower end of the range first, got {ends[0]:g} to {ends[1]:g}")
    return ends


def _one_or_more(value: object) -> object:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


_RANGE_SCHEMA = WithJsonSchema(
    {"type": ["number", "string", "array"], "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 2}
)
Range = Annotated[tuple[_T, _T], BeforeValidator(_ends), AfterValidator(_rising), _RANGE_SCHEMA]
Several = Annotated[list[_T], BeforeValidator(_one_or_more)]
Factor = Annotated[Number, Field(ge=0.001, le=1000)]

_ROAD = "A road's name, or `a->b` or `a<->b` for the edges between two places."
_ROBOT = "In a team, the robot whose map is meant; the first by default."


class SetObstacle(Section):
    """An obstacle at a set time and place."""

    road: Name = Field(description=_ROAD)
    at: Seconds = Field(default=0.0, description="When it appears.")
    lasts: Range[PositiveSeconds] | None = Field(default=None, description="How long it stays; for ever by default.")
    along: Share = Field(default=0.5, description="How far along the road it lies.")
    robot: Name | None = Field(default=None, description=_ROBOT)


class RandomObstacles(Section):
    """Obstacles at random times and places."""

    every: PositiveSeconds = Field(description="The mean time from one to the next.")
    lasts: Range[PositiveSeconds] = Field(description="How long each stays.")
    roads: Names = Field(default=[], description="Where they fall; by default just ahead of the car.")

    @model_validator(mode="after")
    def _not_a_flood(self) -> Self:
        if self.every < 0.01 or self.lasts[1] > 100 * self.every:
            raise ValueError("too many obstacles: `every` must be at least 0.01 s and a hundredth of `lasts`")
        return self


class Closure(Section):
    """A road that closes, and perhaps opens again."""

    road: Name = Field(description=_ROAD)
    at: Range[Seconds] = Field(default=(0.0, 0.0), description="When it closes.")
    lasts: Range[PositiveSeconds] | None = Field(
        default=None, description="How long it stays closed; for ever by default."
    )


class LinkTrouble(Section):
    """What happens to messages between the executor and the vehicle, each way."""

    delay: Range[Seconds] = Field(default=(0.0, 0.0), description="How long a message takes.")
    loss: Annotated[Share, Field(le=0.95)] = Field(default=0.0, description="The share of messages that are lost.")


class Disturbances(Section):
    """Trouble for a run. A range is drawn from evenly, by the run's seed."""

    speed: Range[Factor] = Field(default=(1.0, 1.0), description="The factor of nominal speed, drawn for each move.")
    parked: Range[Seconds] = Field(
        default=(0.0, 0.0), description="Unplanned time at each lot, and wherever there is a dwell."
    )
    obstacles: Several[SetObstacle] = Field(default=[], description="Obstacles at set times and places.")
    random_obstacles: RandomObstacles | None = None
    closures: Several[Closure] = Field(default=[], description="Roads that close.")
    missed_events: Share = Field(default=0.0, description="The share of sensor events that go unreported.")
    wrong_turns: Share = Field(default=0.0, description="The share of junctions at which the car takes another way.")
    lost: Several[Seconds] = Field(default=[], description="When the car loses track of where it is.")
    lost_robot: Name | None = Field(default=None, description="In a team, which car does; the first by default.")
    link: LinkTrouble = Field(default_factory=LinkTrouble)


class Expect(Section):
    """What `run` and `trials` must find, or they exit with status 1."""

    verdict: Annotated[Literal["ok", "violated", "stopped"], ANY_CASE] = Field(
        default="ok", description="How a run ends."
    )
    largest_gap: PositiveSeconds | None = Field(default=None, description="The most that the measured cost may be.")
    share: Share = Field(default=1.0, description="The least share of trials that must do as expected.")
