"""The scene of a scenario that has no plan."""

from typing import TYPE_CHECKING

from planner.execution.log import Scene

if TYPE_CHECKING:
    from scenarios.scenario import Scenario


def unplanned_scene(scenario: "Scenario") -> Scene:
    """The places keep their roles, which is often enough to see what is wrong."""
    from planner.logic.mission import mission_from_text
    from planner.logic.obligations import obligations_of
    from planner.plan import scene_of
    from planner.teams.letters import Letters
    from planner.teams.plan import team_scene

    if team := scenario.team:
        return team_scene(scenario.title, team, Letters(team, mission_from_text(scenario.mission, team), ()))
    system = scenario.system
    return scene_of(scenario.title, system, obligations_of(mission_from_text(scenario.mission, system), system))
