import networkx as nx
import pytest

import roundsman


def test_every_public_name_is_there_and_documented():
    assert roundsman.__all__[:4] == ["load", "plan", "run", "replay"]
    assert all(getattr(roundsman, name).__doc__ for name in roundsman.__all__)


def test_a_networkx_graph_is_planned_run_and_replayed(tmp_path):
    graph = nx.grid_2d_graph(4, 4)
    plan = roundsman.plan(
        graph, start=(0, 0), labels={"far": [(3, 3)], "home": [(0, 0)]}, formula="GF far", optimize="home"
    )
    result = roundsman.run(plan, laps=2, record=tmp_path / "run.mcap")
    assert plan.cost == result.measured_cost == 12
    assert result.visited == plan.prefix + 2 * plan.cycle + plan.cycle[:1]
    assert roundsman.replay(tmp_path / "run.mcap").visited == result.visited


def test_a_plan_shows_as_a_picture():
    assert roundsman.plan("data-gathering")._repr_png_().startswith(b"\x89PNG")


def test_keys_cannot_change_a_loaded_scenario():
    with pytest.raises(roundsman.InputError, match="`formula` cannot change"):
        roundsman.plan(roundsman.load("data-gathering"), formula="GF P1")


def test_check_says_how_far_from_optimal():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0)])
    result = roundsman.check(graph, start=0, formula="GF 1", optimize=0, cycle=[0, 1, 2, 3])
    assert (result.ok, result.cost, result.optimal_cost, result.excess) == (True, 4, 2, 1)


def test_check_lets_a_route_leave_out_the_branching_points():
    plan = roundsman.plan("data-gathering")
    prefix, cycle = ([place for place in part if "." not in place] for part in (plan.prefix, plan.cycle))
    assert roundsman.check(plan.scenario, prefix=prefix, cycle=cycle).excess == 0


@pytest.mark.parametrize(
    ("cycle", "reason"),
    [
        ("I2 I1", "it begins at I2, and the start is I1"),
        ("I1 I4", "step 1, from I1 to I4, has no edge"),
        ("I1 I2", "from I2 to I1, needs a U-turn"),
        ("I1 I2 I4 I3", "step 2, from I2 to I4, uses I4-I2, which is ruled out"),
    ],
)
def test_check_names_the_illegal_step(cycle, reason):
    result = roundsman.check("data-gathering-avoid", cycle=cycle.split())
    assert not result.legal
    assert reason in result.reason
