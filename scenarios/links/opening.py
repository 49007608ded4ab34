"""Start the parts that a mix of link and vehicle needs, and clean them up."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from planner.execution.vehicle import Vehicle
from scenarios.links.options import LinkOptions

if TYPE_CHECKING:
    from planner.plan import Plan
    from scenarios.scenario import Scenario


@contextmanager
def open_vehicle(
    scenario: "Scenario", plan: "Plan", options: LinkOptions, seed: int = 0, *, poses: bool = True
) -> Iterator[Vehicle]:
    from scenarios.disturbing import world_of

    with closing(world_of(scenario, (plan.start,), seed, poses=poses)) as world:
        yield world
