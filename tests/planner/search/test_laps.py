import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.laps import excess
from benchmarks.missions import gathering, random_grid, sites
from planner.errors import NoPlanError
from planner.logic.mission import MissionText
from planner.planning import plan
from planner.route import Route
from planner.search.laps import choice, exact, greedy
from tests.tiny import graph, holds, lassos, maps, missions, planned, shortest_gathering_lap, word_of


def gathering_case(seed, gathers, uploads, **options):
    rng = np.random.default_rng(seed)
    return gathering(random_grid(90, rng, uneven=seed % 2), gathers, uploads, rng, **options)


@pytest.mark.parametrize("seed", range(8))
def test_the_gathering_lap_is_the_shortest_of_optimal_cost(seed):
    system, starts, text = gathering_case(seed, 3 + seed % 3, 2 + seed % 4)
    made = plan(system, starts, text)
    uploads = [system.places.find(name) for name in made.mission.optimize.names()]
    gathers = [state for name in made.mission.formula.names() if (state := system.places.find(name)) not in uploads]
    assert made.lap == pytest.approx(shortest_gathering_lap(system, gathers, uploads, made.cost))


@pytest.mark.parametrize("seed", range(2))
def test_the_lap_is_the_shortest_among_many_upload_sites(seed):
    assert excess(4, 90, seed) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_the_greedy_lap_keeps_the_cost_and_is_not_silly(monkeypatch, seed):
    case = gathering_case(seed, 9, 4)
    best = plan(*case)
    monkeypatch.setattr(exact, "_MOST_SETS", -1)
    quick = plan(*case)
    assert quick.cost == pytest.approx(best.cost)
    assert best.lap - 1e-9 <= quick.lap <= 1.4 * best.lap


def test_serving_in_bulk_keeps_the_cost(monkeypatch):
    rng = np.random.default_rng(3)
    case = gathering(random_grid(2000, rng, uneven=True), 40, 2, rng, upload_side=6)
    careful = plan(*case)
    monkeypatch.setattr(greedy, "_LEEWAY_PER_NODE", 1e-4)
    hasty = plan(*case)
    assert hasty.route != careful.route
    assert hasty.cost == pytest.approx(careful.cost)


@pytest.mark.parametrize("seed", range(3))
def test_touring_shortens_a_patrol_and_keeps_its_cost(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    system = random_grid(900, rng, uneven=True)
    start, *chosen = sites(system, 44, rng)
    names = [system.name_of(state) for state in chosen]
    case = system, np.array([start]), MissionText((("", "GF " + " & GF ".join(names[3:])),), " | ".join(names[:3]))
    toured = plan(*case)
    monkeypatch.setattr(choice, "_TOURED_NODES", 0)
    plain = plan(*case)
    assert toured.cost == pytest.approx(plain.cost)
    assert toured.lap < 0.98 * plain.lap


def test_sites_on_the_way_share_one_trip():
    line = graph("h a, a h, a b, b a, b c, c b")
    assert planned(line, "GF a & GF b & GF c", "h").cycle == ["h", "a", "b", "c", "b", "a"]


def test_one_time_goals_on_the_cycle_need_no_prefix():
    made = planned(graph("s a, a b, b s"), "F(b & F a)", "s")
    assert (made.prefix, made.cycle) == ([], ["s", "a", "b"])


@settings(max_examples=80)
@given(maps(most=3), missions)
def test_no_shorter_prefix_leads_to_the_same_cycle(system, formula):
    try:
        made = planned(system, formula, "a")
    except NoPlanError:
        return
    cycle = list(made.route.cycle)
    turns = [cycle[turn:] + cycle[:turn] for turn in range(len(cycle))]
    assert cycle not in turns[1:]
    prefixes = {tuple(path[:loop]) for path, _ in lassos(system, 4) for loop in range(len(path))}
    for prefix in prefixes:
        if sum(system.weights[list(prefix)]) < sum(system.weights[list(made.route.prefix)]) - 1e-9:
            end = system.targets[prefix[-1]] if prefix else 0
            for turn in (turn for turn in turns if system.sources[turn[0]] == end):
                assert not holds(made.mission.formula, word_of(system, system.sources[[*prefix, *turn]]), len(prefix))


def test_tightening_keeps_the_run():
    assert Route((9, 2, 1, 2), (1, 2, 1, 2)).tightened() == Route((9,), (2, 1))
