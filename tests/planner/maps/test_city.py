import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from planner.maps.city import City, CityError, Lot, LotAtPoint, Road, system_from_city
from planner.maps.geometry import pose_along, wrapped
from planner.maps.primitives import Primitive
from scenarios.loading import load_scenario

THETA = City(
    {"W": (0, 0), "E": (3, 0)},
    {
        "mid": Road("W", "E"),
        "top": Road("W", "E", ((0, 2), (3, 2))),
        "low": Road("E", "W", ((3, -2), (0, -2)), one_way=True),
    },
    {"A": Lot("mid", 1.0), "B": Lot("mid", 2.0), "C": Lot("mid", 1.0, left=True)},
    lane_width=0.2,
    speed=0.5,
)


@pytest.fixture(params=["bundled", "right", "left"])
def system(request):
    if request.param == "bundled":
        return load_scenario("data-gathering").system
    return system_from_city(replace(THETA, left_hand=request.param == "left"))


def test_the_bundled_city_has_the_papers_counts():
    system = load_scenario("data-gathering").system
    states = Counter(system.name_of(state) for state in range(system.size))
    assert system.size == 26
    assert [states[f"I{n}"] for n in range(1, 5)] == [4] * 4
    assert system.lengths / system.weights == pytest.approx(0.042)


def test_each_restriction_of_the_bundled_mission_costs_more():
    free, restricted, avoiding = (load_scenario(f"data-gathering{end}").plan() for end in ("", "-restricted", "-avoid"))
    assert free.cost < restricted.cost
    assert free.cost < avoiding.cost
    assert set(free.route.cycle) & avoiding.system.closed
    assert not set(avoiding.route.cycle) & avoiding.system.closed


def test_edges_join_up_without_kinks_so_there_is_no_u_turn(system):
    for edge, shape in enumerate(system.shapes):
        assert shape[[0, -1]] == pytest.approx(system.positions[[system.sources[edge], system.targets[edge]]])
        assert np.hypot(*np.diff(shape, axis=0).T).sum() == pytest.approx(system.lengths[edge])
        for onward in system.edges_from(system.targets[edge]):
            steps = np.diff(np.concatenate([shape, system.shapes[onward][1:]]), axis=0)
            assert np.abs(np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))).max() < 0.25


def test_the_first_primitive_picks_the_edge_and_says_what_it_does(system):
    turns = {Primitive.TURN_LEFT: math.pi / 2, Primitive.TURN_RIGHT: -math.pi / 2, Primitive.GO_STRAIGHT: 0}
    for state in range(system.size):
        firsts = {edge: system.legs[edge][0] for edge in system.edges_from(state)}
        assert len({leg.primitive for leg in firsts.values()}) == len(firsts)
        for edge, leg in firsts.items():
            if leg.primitive in turns:
                before, after = (pose_along(system.shapes[edge], at)[2] for at in (0, leg.end))
                assert wrapped(after - before) == pytest.approx(turns[leg.primitive], abs=0.1)


@pytest.mark.parametrize("left_hand", [False, True])
def test_lanes_and_lots_are_on_their_side(left_hand):
    system = system_from_city(replace(THETA, left_hand=left_hand))
    gate = system.states_of("A.gate")[0]
    heading = pose_along(system.shapes[system.edges_from(gate)[0]], 0)[2]
    assert system.positions[gate][1] == pytest.approx(-0.1)
    assert math.cos(heading) == pytest.approx(-1 if left_hand else 1)
    assert system.positions[system.states_of("A")[0]] == pytest.approx([1.0, -0.31])


def test_a_one_way_road_has_one_approach():
    system = system_from_city(THETA)
    assert (len(system.states_of("W")), len(system.states_of("E"))) == (3, 2)
    assert {system.name_of(system.targets[edge]) for edge in system.roads["low"]} == {"W"}


def test_the_length_of_a_straight_is_exact():
    system = system_from_city(THETA)
    (edge,) = system.edges_between("A.gate", "B.gate")
    assert system.weights[edge] == pytest.approx(1.0 / 0.5)


def test_a_point_finds_its_road_and_side():
    by_point = system_from_city(replace(THETA, lots={**THETA.lots, "C": LotAtPoint(1.0, 0.4)}))
    assert by_point.weights == pytest.approx(system_from_city(THETA).weights)


@pytest.mark.parametrize(
    ("section", "item", "message"),
    [
        ("lots", Lot("mid", 1.2), "overlaps 'A'"),
        ("lots", Lot("mid", 0.1), "expected 0.67 to 2.33 m"),
        ("lots", Lot("mud", 1.0), "did you mean mid"),
        ("lots", LotAtPoint(9, 9), "nearest road"),
        ("roads", Road("W", "Z"), "no intersection is called 'Z'"),
        ("roads", Road("W", "W"), "a loop needs"),
        ("roads", Road("W", "E"), "0° apart"),
        ("roads", Road("W", "E", ((-1, 0), (-1, 0.1), (5, 0))), "too sharp"),
        ("intersections", (9, 9), "0 roads meet here"),
    ],
)
def test_a_city_that_cannot_be_built(section, item, message):
    with pytest.raises(CityError, match=message):
        system_from_city(replace(THETA, **{section: {**getattr(THETA, section), "new": item}}))
