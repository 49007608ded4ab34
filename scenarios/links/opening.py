"""Start the parts that a mix of link and vehicle needs, and clean them up."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from planner.execution.vehicle import Vehicle
from scenarios.links.options import LinkOptions

if TYPE_CHECKING:
    from planner.plan import Plan
    from planner.teams.plan import TeamPlan
    from scenarios.scenario import Scenario


@contextmanager
def open_vehicle(
    scenario: "Scenario", plan: "Plan | TeamPlan", options: LinkOptions, seed: int = 0, *, poses: bool = True
) -> Iterator[Vehicle]:
    """The vehicle that `options` names. Over MQTT the scenario's link delay and loss are applied; directly, not.

    It has `real_time` if it is on the wall clock, and `drop_obstacle` if its world is simulated in this process.
    """
    from scenarios.links.vehicles import open_local

    starts = _starts_of(scenario, plan)
    with ExitStack() as stack:
        vehicle = None
        if not options.outside:
            vehicle = stack.enter_context(open_local(scenario, starts, options.vehicle, seed, poses=poses))
        if vehicle is None or options.over_mqtt:
            from scenarios.links.bridging import bridged  # here, so that the direct link loads no MQTT

            vehicle = stack.enter_context(bridged(scenario, starts, vehicle, options, seed))
        yield vehicle


def _starts_of(scenario: "Scenario", plan: "Plan | TeamPlan") -> Sequence[int]:
    return [route.start(member.system) for route, member in zip(plan.planned().routes, scenario.robots, strict=True)]
