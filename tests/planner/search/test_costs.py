import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.missions import gathering, random_grid
from planner import limits
from planner.errors import InputError, NoPlanError
from planner.logic.mission import MissionText, mission_from_text
from planner.logic.obligations import obligations_of
from planner.planning import plan
from planner.search import bottleneck, paths
from planner.search.fast import Problem
from planner.search.laps import exact
from planner.search.solution import Solution
from scenarios.loading import load_scenario
from tests.tiny import cost_or_none, graph, holds, lassos, maps, missions, planned, word_of, worst_gap

METHODS = ["fast", "paper"]


@pytest.fixture(params=["as it is", "greedy lap", "compiled", "compiled, many stops"])
def any_size(request, monkeypatch):
    """Make small problems take the paths that large ones do."""
    if request.param != "as it is":
        monkeypatch.setattr(exact, "_MOST_SETS", -1)
    if "compiled" in request.param:
        monkeypatch.setattr(paths, "COMPILED_EDGES", 1)
    if "many" in request.param:
        monkeypatch.setattr(bottleneck, "_FEW_STOPS", 0)


@pytest.mark.parametrize("method", METHODS)
def test_known_costs(shared, method):
    cases = [json.loads(line) for line in (shared / "cases" / "optimal-costs.jsonl").read_text().splitlines()]
    assert len(cases) >= 150
    for case in cases:
        expected = case.pop("cost")
        try:
            cost = load_scenario(case).plan(method).cost
        except NoPlanError:
            cost = None
        assert cost == pytest.approx(expected), case


@settings(max_examples=120)
@given(maps(most=9), missions, st.sampled_from(["a", "b | c", "!a", "true"]))
def test_the_two_methods_agree(any_size, system, formula, optimize):
    assert cost_or_none(system, formula, optimize) == pytest.approx(cost_or_none(system, formula, optimize, "paper"))


@settings(max_examples=120)
@given(maps(most=3), missions, st.sampled_from(METHODS))
def test_brute_force_finds_nothing_better(system, formula, method):
    longest = 5
    whole = mission_from_text(MissionText((("", formula),), "a"), system).formula
    routes = sorted((worst_gap(system, path[loop:], "a"), path, loop) for path, loop in lassos(system, longest))
    meeting = (gap for gap, path, loop in routes if holds(whole, word_of(system, system.sources[path]), loop))
    best = next(meeting, math.inf)
    try:
        made = planned(system, formula, "a", method)
    except NoPlanError:
        assert best == math.inf
        return
    edges = [*made.route.prefix, *made.route.cycle]
    assert holds(whole, word_of(system, system.sources[edges]), len(made.prefix))
    assert made.cost == pytest.approx(worst_gap(system, list(made.route.cycle), "a"))
    assert made.cost == pytest.approx(best) if len(edges) <= longest else made.cost <= best + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_agree_on_mid_sized_grids(any_size, seed):
    rng = np.random.default_rng(seed)
    case = gathering(random_grid(600, rng, uneven=seed > 0), 4, 3, rng, upload_side=1 + seed)
    assert plan(*case).cost == pytest.approx(plan(*case, method="paper").cost)


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_agree_where_the_gap_is_set_by_getting_across(any_size, seed):
    """Many stops and few targets: the first lower bound is far too low, and components have to be split."""
    rng = np.random.default_rng(seed)
    system = random_grid(300, rng, uneven=True)
    stops = np.sort(rng.choice(system.size, 60, replace=False))
    system = system.with_labels({"stop": stops, "a": stops[:2], "b": stops[-2:], "c": stops[30:31] + 1})
    case = (system, np.arange(system.size), MissionText((("", "GF a & GF b & GF c"),), "stop"))
    assert plan(*case).cost == pytest.approx(plan(*case, method="paper").cost)


def test_the_papers_method_reports_its_sizes():
    sizes = load_scenario("data-gathering").plan("paper").sizes
    assert list(sizes) == ["automaton", "product", "F", "S"]
    assert 0 < sizes["S"] < sizes["product"] <= 26 * sizes["automaton"]
    assert 0 < sizes["F"] < sizes["product"]


def test_fifty_gather_sites_need_no_larger_automaton_than_three():
    rng = np.random.default_rng(0)
    system = random_grid(900, rng)
    few, many = (plan(*gathering(system, gathers, 4, rng)) for gathers in (3, 50))
    assert many.sizes["automaton"] == few.sizes["automaton"] <= 3


def test_responses_that_a_patrol_implies_cost_no_states():
    ring = graph(", ".join(f"n{i} n{(i + 1) % 30}" for i in range(30)))
    formula = " & ".join(f"G(n{i} -> F n{i + 15}) & GF n{i + 15}" for i in range(15))
    made = planned(ring, formula, "n0")
    assert (made.cost, made.sizes["automaton"]) == (30, 1)


def test_persistent_goals_share_one_automaton():
    star = graph(", ".join(f"hub n{i} {i + 1}, n{i} hub {i + 1}" for i in range(14)))
    made = planned(star, " & ".join(f"FG !n{i}" for i in range(13)), "hub")
    assert (made.cost, made.sizes["automaton"]) == (28, 2)


def test_the_product_limit_counts_an_automatons_choices(monkeypatch):
    system = random_grid(200, np.random.default_rng(0))
    text = MissionText((("", " & ".join(f"F(X G !{system.name_of(state)})" for state in range(4))),), "true")
    case = system, np.array([50]), obligations_of(mission_from_text(text, system), system)
    monkeypatch.setattr(limits, "PRODUCT_EDGES", Problem(*case).product.matrix.nnz - 1)
    with pytest.raises(InputError, match="make a product of"):
        Problem(*case)


@pytest.mark.parametrize("method", METHODS)
def test_extreme_weights(method):
    assert planned(graph("s a 1e-9, a b 1, b s 1"), "GF b", "s | a", method).cost == 2
    with pytest.raises(InputError, match="could overflow"):
        planned(graph("s a 1e308, a s 1e308"), "GF a", "s", method)


@pytest.mark.parametrize(
    ("limit", "method", "message"),
    [
        ("AUTOMATON_STATES", "fast", "automaton is past the limit of 5 states"),
        ("PRODUCT_EDGES", "fast", "product of .* edges; the limit is 5"),
        ("PAPER_PRODUCT_EDGES", "paper", "limit of 5 edges"),
        ("PAPER_TABLE_CELLS", "paper", "the limit is 5"),
    ],
)
def test_limits_are_named(monkeypatch, limit, method, message):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match=message):
        planned(graph("s a, a s, s b, b s, s c, c s"), "F a & F b & F c", "s", method)


def test_a_plan_that_the_checker_refuses_is_never_returned(monkeypatch):
    system = graph("s a, a s, s b, b s")
    wrong = planned(system, "GF a", "s")
    monkeypatch.setattr("planner.planning.fast_run", lambda *_: Solution(wrong.route, wrong.cost, {}))
    with pytest.raises(AssertionError, match="GF b"):
        planned(system, "GF b", "s")
