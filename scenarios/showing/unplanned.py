"""The scene of a scenario that has no plan."""

from typing import TYPE_CHECKING

from planner.execution.log import Robot, Scene

if TYPE_CHECKING:
    from scenarios.scenario import Scenario


def unplanned_scene(scenario: "Scenario") -> Scene:
    """A lone robot's places keep their roles, which is often enough to see what is wrong."""
    if len(scenario.robots) > 1:
        none: frozenset[int] = frozenset()
        robots = tuple(Robot(member.name, member.system, none, none, none) for member in scenario.robots)
        return Scene(scenario.title, robots, tuple(name for name, _ in scenario.mission.clauses), "")
    from planner.logic.mission import mission_from_text
    from planner.logic.obligations import obligations_of
    from planner.plan import scene_of

    system = scenario.system
    return scene_of(scenario.title, system, obligations_of(mission_from_text(scenario.mission, system), system))
