"""Sharing the road: plans that keep robots apart, and cars that see one another."""

import pytest

from planner.errors import NoPlanError
from scenarios.loading import load_scenario
from scenarios.running import run
from tests.teams import between_laps_only, encounters, graph, logged, planned, random_team, ring

WILD = {"speed": [0.3, 3]}


def pair_on(road_map, first, second, **keys):
    return {"map": road_map, "robots": [{"name": "r1", "start": first}, {"name": "r2", "start": second}], **keys}


def sources(**keys):
    for seed in range(36):
        rounded = {"weights": (1, 1.3, 2.6), "resolution": 1} if seed % 2 else {}
        yield random_team(seed, 2 + (seed % 7 == 0), size=5, keep_apart=True, **rounded, **keys)


def test_the_waits_keep_robots_apart_under_wild_drift_though_they_see_nothing():
    teams = list(planned(sources(solid=False, disturbances=WILD)))
    assert len(teams) >= 15
    without_waits = 0
    for scenario, plan in teams:
        result, log = logged(scenario, plan)
        assert (result.verdict, encounters(scenario, log)) == ("ok", [])
        without_waits += bool(encounters(scenario, logged(scenario, between_laps_only(plan))[1]))
    assert without_waits >= 5


def test_cars_that_keep_to_such_a_plan_never_have_to_halt_for_one_another():
    for scenario, plan in planned(sources(disturbances=WILD)):
        result = run(scenario, plan)
        assert (result.verdict, result.events["obstacle"]) == ("ok", 0)


def test_a_follower_keeps_its_distance_in_a_long_lane():
    scenario = load_scenario(
        pair_on(ring("p", 10, 1, 1, 1), "p0", "p1", optimize="p0", keep_apart=True, disturbances=WILD)
    )
    plan = scenario.plan()
    assert any(spot.towards == "p1" for meeting in plan.meetings for spot in meeting.robots)
    assert run(scenario, plan, laps=30).events["obstacle"] == 0


def test_keeping_apart_can_cost_or_rule_a_mission_out():
    star = graph("hub a 1", "a hub 1", "hub b 1", "b hub 1", "a b 5", "b a 5")
    source = pair_on(star, "a", "b", optimize="a & b", formula="GF r1.hub & GF r2.hub")
    assert load_scenario(source).plan().cost == 2
    assert load_scenario(source, keep_apart=True).plan().cost > 2
    with pytest.raises(NoPlanError, match="with the robots kept apart"):
        load_scenario(source, optimize="r1.hub & r2.hub", keep_apart=True).plan()


def test_a_fast_robot_does_not_overtake_a_slow_one():
    slow, fast = graph("a b 12", "b c 1", "c a 1"), graph("s a 3", "a b 2", "b d 1", "d d 1")
    robots = [{"name": "slow", "map": slow, "start": "a"}, {"name": "fast", "map": fast, "start": "s"}]
    source = {"robots": robots, "optimize": "c"}
    assert load_scenario(source).plan().cost == 14
    with pytest.raises(NoPlanError):
        load_scenario(source, keep_apart=True).plan()


def test_robots_cannot_swap_cells_in_a_corridor(tmp_path):
    (tmp_path / "corridor.map").write_text("type octile\nheight 1\nwidth 4\nmap\n....\n")
    source = pair_on(str(tmp_path / "corridor.map"), "0,0", "3,0", optimize="r1.3,0")
    assert load_scenario(source).plan().cost == 2
    with pytest.raises(NoPlanError):
        load_scenario(source, keep_apart=True).plan()


def test_robots_with_one_start_cannot_be_kept_apart():
    with pytest.raises(NoPlanError, match="r1 and r2 both start at p0"):
        load_scenario(pair_on(ring("p", 1, 1), "p0", "p0", optimize="p1", keep_apart=True)).plan()


def test_solid_cars_halt_for_one_another_where_the_plan_does_not_part_them():
    source = pair_on(ring("p", 8, 1, 1, 8), "p0", "p3", optimize="p0", disturbances=WILD)
    ghosts, solid = load_scenario(source), load_scenario(source, solid=True)
    plan = ghosts.plan()
    assert any(encounters(ghosts, logged(ghosts, plan, seed=seed)[1]) for seed in range(10))
    runs = [logged(solid, plan, seed=seed) for seed in range(10)]
    assert not any(encounters(solid, log) for _, log in runs)
    assert any(result.verdict == "ok" and result.events["obstacle"] for result, _ in runs)


@pytest.mark.parametrize("link", ["direct", "mqtt"])
def test_a_deadlock_is_reported(link):
    """The two are to meet at a place that has room for one."""
    source = pair_on(graph("a hub 1", "hub a 1", "b hub 1", "hub b 1"), "a", "b", optimize="r1.hub & r2.hub")
    result = run(load_scenario(source, solid=True), link=link)
    assert result.verdict == "stopped"
    assert result.reason == "deadlock: r1 waits at hub for a meeting; r2 is blocked by r1 on its way to hub"


def test_a_deadlock_is_told_from_an_obstacle_after_missed_arrivals():
    roads = graph("a a1 1", "a1 hub 1", "hub a 1", "b b1 1", "b1 hub 1", "hub b 1")
    source = pair_on(roads, "a", "b", optimize="r1.hub & r2.hub", solid=True, disturbances={"missed_events": 1})
    assert run(load_scenario(source)).reason.startswith("deadlock: ")
