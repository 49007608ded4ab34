"""The vehicles that this process can make or drive by itself."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing

from planner.errors import InputError
from planner.execution.vehicle import Vehicle
from scenarios.disturbing import trouble_of, world_of
from scenarios.links.options import SIM
from scenarios.scenario import Scenario


def open_local(
    scenario: Scenario, starts: Sequence[int], vehicle: str, seed: int, *, poses: bool = True
) -> AbstractContextManager[Vehicle]:
    """The simulated cars, or a Khepera, real or emulated."""
    if vehicle == SIM:
        return closing(world_of(scenario, starts, seed, poses=poses))
    if len(scenario.robots) > 1:
        advice = "serve each with `roundsman vehicle --robot NAME`, and run with --vehicle vda5050"
        raise InputError(f"--vehicle {vehicle} is one robot, and the team has {len(scenario.robots)}; {advice}")
    from scenarios.khepera import open_khepera

    return open_khepera(scenario.system, starts[0], vehicle, trouble=trouble_of(scenario), seed=seed)
