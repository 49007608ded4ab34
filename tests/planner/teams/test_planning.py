"""The joint system, its optimum, and rounding."""

import re

import pytest

from planner.errors import InputError, NoPlanError
from scenarios.loading import load_scenario
from scenarios.running import run
from tests.teams import graph, joint_graph, published, random_team, ring, two_rings


def cost_of(scenario, method="fast"):
    try:
        return scenario.plan(method).cost
    except NoPlanError:
        return None


@pytest.mark.parametrize("case", range(1, 6))
def test_the_published_missions_have_their_known_costs(shared, case):
    scenario, cost = published(shared, case)
    plan = scenario.plan()
    assert (plan.cost, plan.sizes["joint"], plan.sizes["joint_edges"]) == (cost, 2444, 4320)
    assert (plan.edge_error, plan.minimal) == (0, True)


def test_the_papers_method_plans_a_team_too(shared):
    scenario, cost = published(shared, 4)
    assert cost_of(scenario, "paper") == cost


@pytest.mark.parametrize(("robots", "seeds"), [(2, 24), (3, 12)])
def test_costs_are_those_of_a_joint_system_built_a_state_at_a_time(robots, seeds):
    compared = 0
    for seed in range(seeds):
        source = random_team(seed, robots, weights=(1, 2, 3) if robots == 2 else (1, 2))
        try:
            reference = load_scenario(joint_graph(source))
        except InputError:  # a proposition of the mission holds in no joint state
            continue
        cost = cost_of(reference)
        assert cost_of(load_scenario(source)) == cost, seed
        if cost is not None:
            assert load_scenario(source).plan().sizes["joint"] == reference.system.size
            compared += 1
    assert compared >= seeds / 2


def test_a_label_speaks_of_any_robot_or_of_one():
    robots = [{"name": "r1", "start": "p0"}, {"name": "r2", "start": "p2"}]
    shared_ring = {"map": ring("p", 1, 1, 1, 1), "labels": {"upload": "p1"}, "robots": robots}
    costs = [cost_of(load_scenario(shared_ring, optimize=text)) for text in ("upload", "r1.upload", "r2.p1 & r1.p3")]
    assert costs == [2, 4, 4]
    assert cost_of(load_scenario(shared_ring, optimize="r1.upload & r2.upload")) is None


def test_a_robot_between_places_has_no_labels():
    assert cost_of(load_scenario(two_rings([2, 2], [1, 3], optimize="p1 & q1"))) is None
    assert cost_of(load_scenario(two_rings([2, 2], [1, 3], optimize="q1 & !p0 & !p1"))) == 4


def test_a_team_of_one_costs_what_the_robot_does():
    alone = load_scenario("data-gathering").plan()
    team = load_scenario("data-gathering", robots=[{"name": "solo"}]).plan()
    assert team.cost == pytest.approx(alone.cost)


def test_whole_and_decimal_times_are_not_rounded():
    whole = load_scenario(two_rings([200, 400], [600, 600], optimize="p0 | q1")).plan()
    decimal = load_scenario(two_rings([0.5, 1.0], [1.5, 1.5], optimize="p0 | q1")).plan()
    assert (whole.resolution, whole.edge_error, whole.cost) == (200, 0, 600)
    assert (decimal.resolution, decimal.edge_error, decimal.cost) == (0.5, 0, 1.5)


def test_rounding_reports_its_error_and_the_cost_at_the_true_times():
    scenario = load_scenario(two_rings([1.3, 2.1], [0.9, 1.8], optimize="p0 & q0", resolution=1))
    plan = scenario.plan()
    assert (plan.rounded_cost, plan.edge_error, plan.cost) == pytest.approx((3, 0.3, 3.4))
    assert run(scenario, plan).measured_cost == pytest.approx(3.4)


def test_an_edge_takes_at_least_a_tick():
    plan = load_scenario(two_rings([0.1, 0.1], [1, 1], optimize="p0 & q0", resolution=1)).plan()
    assert (plan.rounded_cost, plan.edge_error) == pytest.approx((2, 0.9))


def test_a_team_that_is_too_large_is_refused_with_advice_that_works():
    source = two_rings([1000.5, 2000], [1500, 1500], optimize="p0")
    with pytest.raises(InputError, match=r"too large.*joint states") as refusal:
        load_scenario(source, resolution=0.0001).plan()
    advised = float(re.search(r"`resolution: (.*?)`", str(refusal.value))[1])
    assert load_scenario(source, resolution=advised).plan().cost == pytest.approx(3000.5)


def test_too_many_robots_are_refused_at_any_resolution():
    robots = [{"name": f"r{number}"} for number in range(8)]
    with pytest.raises(InputError, match="No resolution is coarse enough: use fewer robots"):
        load_scenario("data-gathering", robots=robots).plan()


def test_a_robot_with_no_way_out_is_named():
    source = two_rings([1, 1], [1, 1], optimize="p0")
    source["robots"][1] |= {"map": graph("q0 q1 1"), "start": "q1"}
    with pytest.raises(NoPlanError, match="the start of r2, q1, has no way out"):
        load_scenario(source).plan()
