"""A plan as the Python API gives it."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios import describing
from scenarios.scenario import Scenario

_NOTEBOOK_PICTURE = (1120, 700)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """An optimal run: `prefix`, then `cycle` for ever. Print it for a summary; in Jupyter it shows as a picture."""

    scenario: Scenario
    _plan: Any  # the planner's own, for one robot or for a team

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return describing.plan_as_json(self._plan, speeds=self._speeds)

    @property
    def _speeds(self) -> tuple[float, float]:
        return self.scenario.spec.disturbances.speed

    @property
    def cost(self) -> float:
        """The longest time between two visits to `optimize` on the cycle, in seconds."""
        return float(self._plan.cost)

    @property
    def lap(self) -> float:
        """The time once round the cycle, in seconds."""
        return float(self._plan.lap)

    @property
    def seconds(self) -> float:
        """How long planning took."""
        return float(self._plan.seconds)

    @property
    def prefix(self) -> list[str]:
        """The places from the start up to the cycle. It may be empty."""
        return self._places("prefix")

    @property
    def cycle(self) -> list[str]:
        """The places of one lap, without the closing return."""
        return self._places("cycle")

    @property
    def robots(self) -> list[dict[str, Any]]:
        """Each robot's `name`, `prefix` and `cycle`."""
        return list(self._facts.get("robots") or [{"name": "", "prefix": self.prefix, "cycle": self.cycle}])

    def as_json(self) -> dict[str, Any]:
        """What `roundsman plan --json` prints."""
        return describing.plan_as_json(self._plan, speeds=self._speeds)

    def draw(self, path: str | PathLike[str]) -> None:
        """Write the map and the route as a picture."""
        from scenarios.showing import write_picture

        write_picture(self._plan.scene(self.scenario.title), self._plan.planned(), Path(path))

    def _places(self, part: str) -> list[str]:
        if part not in self._facts:
            raise AttributeError(f"a team has a {part} per robot: see `robots`")
        return list(self._facts[part])

    def _repr_png_(self) -> bytes:
        from scenarios.showing import picture_png

        return picture_png(self._plan.scene(self.scenario.title), self._plan.planned(), size=_NOTEBOOK_PICTURE)

    def __str__(self) -> str:
        lines = describing.plan_lines(self._plan, speeds=self._speeds)
        return "\n".join(f"{heading:9} {line}" for heading, line in lines)

    def __repr__(self) -> str:
        return f"<Plan for {self.scenario.title!r}: cost {self.cost:g}, lap {self.lap:g}>"
