"""The `robots` of a scenario."""

import pytest

from planner.errors import InputError
from scenarios.disturbing import check_disturbances
from scenarios.loading import load_scenario
from tests.teams import ring, two_rings

PAIR = {"map": ring("p", 1, 1, 1), "start": "p0", "optimize": "p0", "robots": [{"name": "r1"}, {"name": "r2"}]}


def places(member, label):
    return [member.system.name_of(state) for state in member.system.states_of(label)]


def test_what_a_robot_leaves_out_comes_from_the_top_level():
    robots = [{"name": "r1"}, {"name": "r2", "start": "p1", "labels": {"home": "p2"}, "dwell": {"p0": 5}}]
    first, second = load_scenario(PAIR, robots=robots, labels={"home": "p0", "dock": "p1"}).robots
    assert [member.system.name_of(member.starts[0]) for member in (first, second)] == ["p0", "p1"]
    assert [places(member, "home") + places(member, "dock") for member in (first, second)] == [
        ["p0", "p1"],
        ["p2", "p1"],
    ]
    assert [member.system.weights.sum() for member in (first, second)] == [3, 8]


def test_a_top_level_label_need_be_on_one_map_only():
    first, second = load_scenario(two_rings([1, 1], [1, 1], labels={"dock": "q1"}, optimize="dock")).robots
    assert (first.system.knows("dock"), places(second, "dock")) == (False, ["q1"])


def test_a_top_level_label_takes_from_each_map_the_places_that_it_has():
    scenario = load_scenario(two_rings([1, 1], [1, 1], labels={"dock": ["p0", "q1"]}, optimize="dock"))
    assert [places(member, "dock") for member in scenario.robots] == [["p0"], ["q1"]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"robots": []}, "robots: expected from 1 to 8 robots, got 0"),
        ({"robots": [{"name": "a"}, {"name": "a"}]}, "name: two robots are called 'a'"),
        ({"robots": [{"name": "a b"}]}, "as it is used in formulas"),
        ({"robots": [{"name": "a", "start": "p9"}]}, "start: .*'p9'"),
        ({"robots": [{"name": "a", "labels": {"x": "p9"}}]}, "robots.*labels.*'p9'"),
        ({"labels": {"x": "p9"}}, "labels.*'p9'"),
        ({"labels": {"x": ["p0", "p9"]}}, "labels.*'p9'"),
        ({"optimize": "r3.p0"}, "did you mean r.\\.p0"),
        ({"resolution": 0}, "resolution"),
        ({"disturbances": {"lost": 1, "lost_robot": "r3"}}, "no robot is called 'r3'"),
    ],
)
def test_bad_input_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        check_disturbances(load_scenario(PAIR, **keys))


def test_a_teams_keys_are_refused_without_a_team():
    with pytest.raises(InputError, match="keep_apart: this key is for a team"):
        load_scenario("data-gathering", keep_apart=True)
