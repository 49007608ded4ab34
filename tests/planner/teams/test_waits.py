"""Robots wait where they must and nowhere else, and the gap keeps within its bound."""

import pytest

from planner import limits
from scenarios.loading import load_scenario
from scenarios.running import run
from tests.teams import (
    between_laps_only,
    can_break,
    planned,
    published,
    random_team,
    two_rings,
    with_meetings,
)

DRIFT = {"speed": [0.98, 1.04]}
# Each robot has one stop in each half of the lap, and the two stops of a half must be made at once.
TWICE_TOGETHER = two_rings([2, 3, 2, 3], [4, 1, 4, 1], formula="G(p2 <-> q2)", optimize="p0 & q0")
# r1 is at p1 a tick before r2 is at q1, and must never be later.
IN_ORDER = two_rings([50, 50], [51, 49], formula="G(p0 -> (!q1 U p1))", optimize="p0 & q0")


def spots(plan):
    return [[(spot.name, spot.place, spot.towards) for spot in meeting.robots] for meeting in plan.meetings]


@pytest.fixture(scope="module")
def teams():
    return list(planned(random_team(seed, 2 + (seed % 5 == 0)) for seed in range(60)))


def test_no_order_of_arrivals_breaks_the_mission(teams):
    verdicts = [can_break(scenario, plan, 300) for scenario, plan in teams]
    assert True not in verdicts
    assert verdicts.count(False) >= 15


def test_without_any_one_meeting_the_mission_can_break_or_the_cost_rises(teams):
    needed = 0
    for scenario, plan in teams:
        schedule = plan.schedule
        for tick in schedule.meetings.keys() - {0, schedule.timeline.settles, schedule.timeline.end}:
            fewer = with_meetings(plan, {each: who for each, who in schedule.meetings.items() if each != tick})
            if fewer.schedule.visits and fewer.schedule.cost_and_lap()[0] <= plan.cost:
                verdict = can_break(scenario, fewer)
                assert verdict is not False, (scenario.mission, tick)
                needed += verdict is True
    assert needed >= 10


def test_robots_with_duties_of_their_own_meet_only_between_laps():
    plan = load_scenario(two_rings([1, 2, 3], [2, 2, 2], formula="G(p1 -> X(!p1 U p2)) & GF q1", optimize="p0")).plan()
    assert spots(plan) == [[("r1", "p0", None), ("r2", "q0", None)]]


def test_a_robot_that_a_meeting_does_not_concern_drives_on():
    third = {"name": "r3", "map": two_rings([1], [5, 5])["robots"][1]["map"], "start": "q0"}
    source = TWICE_TOGETHER | {"robots": [*TWICE_TOGETHER["robots"], third]}
    plan = load_scenario(source).plan()
    assert [[spot.name for spot in meeting.robots] for meeting in plan.meetings] == [["r1", "r2", "r3"], ["r1", "r2"]]


def test_a_wait_part_way_along_an_edge_gets_an_extra_node():
    _, meeting = load_scenario(IN_ORDER).plan().meetings
    (between,) = (spot for spot in meeting.robots if spot.towards)
    assert (between.name, between.place, between.towards) in {("r2", "q0", "q1"), ("r1", "p1", "p0")}
    assert between.along == pytest.approx(50 / 51 if between.name == "r2" else 1 / 50)


@pytest.mark.parametrize("source", [TWICE_TOGETHER, IN_ORDER], ids=["together", "in order"])
def test_drift_breaks_the_mission_without_the_waits_and_not_with_them(source):
    scenario = load_scenario(source, disturbances=DRIFT)
    plan = scenario.plan()
    assert {run(scenario, plan, seed=seed).verdict for seed in range(20)} == {"ok"}
    assert "violated" in {run(scenario, between_laps_only(plan), seed=seed).verdict for seed in range(20)}


def test_a_published_mission_breaks_if_the_robots_do_not_wait_to_gather(shared):
    scenario, _ = published(shared, 2, optimize="gather", disturbances=DRIFT)
    plan = scenario.plan()
    assert run(scenario, plan).verdict == "ok"
    # The same routes, with the meeting that counts laps moved off the gather.
    timeline = plan.schedule.timeline.settling_at(plan.schedule.timeline.settles + 2)
    unwaiting = with_meetings(plan, dict.fromkeys((0, timeline.settles, timeline.end), (0, 1)), timeline)
    result = run(scenario, unwaiting)
    assert result.verdict == "violated"
    assert "G(gather -> (r1gather & r2gather))" in result.reason


@pytest.mark.parametrize("case", range(1, 6))
def test_the_published_missions_hold_under_drift_and_within_the_bound(shared, case):
    """benchmarks/teams.py makes a thousand such runs of each."""
    scenario, cost = published(shared, case, disturbances=DRIFT)
    plan = scenario.plan()
    results = [run(scenario, plan, seed=seed) for seed in range(40)]
    assert {result.verdict for result in results} == {"ok"}
    assert cost < max(result.measured_cost for result in results) <= plan.gap_bound(0.98, 1.04)
    assert plan.gap_bound(0.98, 1.04) <= cost / 0.98 + plan.lap * (1 / 0.98 - 1 / 1.04)


def test_wild_drift_keeps_within_the_bound(teams):
    for seed, (scenario, plan) in enumerate(teams):
        assert plan.gap_bound(1, 1) == plan.cost
        result = run(load_scenario(scenario.document.data, disturbances={"speed": [0.4, 2.5]}), plan, seed=seed, laps=8)
        assert result.verdict == "ok"
        assert result.measured_cost <= plan.gap_bound(0.4, 2.5)


def test_the_bound_is_nearly_reached():
    """At worst r1 is at p1 at 4 / 1.25, and r2 at q1 at 8 / 0.8."""
    scenario = load_scenario(
        two_rings([4, 6], [8, 2], formula="GF(p0 & q0)", optimize="p1 | q1 | p0", disturbances={"speed": [0.8, 1.25]})
    )
    plan = scenario.plan()
    assert plan.gap_bound(0.8, 1.25) == pytest.approx(6.8)
    assert 6.3 < run(scenario, plan, laps=1000).measured_cost <= 6.8


def test_waits_that_are_too_costly_to_disprove_are_kept(monkeypatch):
    scenario = load_scenario(two_rings([1] * 6, [1] * 6, formula="G(p1 -> F q2)", optimize="p0"))
    assert len(scenario.plan().meetings) == 1
    monkeypatch.setattr(limits, "TEAM_ORDERINGS", 2)
    plan = scenario.plan()
    assert len(plan.meetings) > 1
    assert not plan.minimal
