from dataclasses import replace

import numpy as np
import pytest

from planner.errors import InputError
from planner.maps.city import City, Lot, Road, system_from_city
from planner.maps.geometry import nearest_on, pose_along
from planner.maps.graph import system_from_edges
from planner.maps.taping import MarkKind, check_fit, tape_city
from planner.maps.taping.laying import halves_of
from tests.khepera_rides import city

SQUARE = City(
    {"A": (0, 0), "B": (2, 0), "C": (2, 2), "D": (0, 2)},
    {"ab": Road("A", "B"), "bc": Road("B", "C"), "cd": Road("C", "D"), "da": Road("D", "A")},
)


def fit(town):
    system = system_from_city(town)
    check_fit(system, tape_city(system))


@pytest.mark.parametrize("name", ["data-gathering", "harbour-town"])
def test_every_lane_is_taped_and_every_state_has_its_bar_square_across_a_line(name):
    system, taping = city(name)
    check_fit(system, taping)

    def off_tape(x, y):
        return min(abs(nearest_on(line.points, x, y)[1]) for line in taping.lines)

    for edge in range(len(system.sources)):
        assert all(off_tape(*point) < 1e-6 for point in halves_of(system, edge).taped[::10])
        mark = taping.marks[system.targets[edge]]
        assert np.cos(mark.heading - pose_along(system.shapes[edge], 1.0)[2]) > 0.99
    for state, mark in enumerate(taping.marks):
        assert (mark.x, mark.y) == tuple(system.positions[state]) and off_tape(*mark.point(0.06)) < 1e-6
    assert sum(mark.kind is MarkKind.BAY for mark in taping.marks) == len(system.city.lots)
    assert sum(mark.kind is MarkKind.GATE for mark in taping.marks) == len(system.city.lots)


def test_a_dead_end_and_left_hand_traffic_can_be_taped():
    spur = {"intersections": {**SQUARE.intersections, "E": (4, 0)}, "roads": {**SQUARE.roads, "be": Road("B", "E")}}
    system = system_from_city(replace(SQUARE, left_hand=True, **spur))
    taping = tape_city(system)
    check_fit(system, taping)
    assert len(taping.lines) == 10


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"lane_width": 0.13}, "every road: `lane_width` is 13 cm; the robot needs 14.8 cm"),
        ({"lane_width": 0.4}, "'A': the way from here to road '(ab|da)' is 125.7 cm long"),
        (
            {"lots": {"P": Lot("ab", 0.56)}},
            r"road 'ab' at \(28, -8\) cm: only 4 cm of lane lies between 'A' and 'P.gate'",
        ),
        (
            {"roads": {**SQUARE.roads, "ab": Road("A", "B", ((0.45, 0), (0.45, -1), (1.4, -1), (1.4, 0)))}},
            r"road 'ab' at \(\d+, -\d+\) cm: a lane bends with radius 13 cm",
        ),
        (
            {"roads": {**SQUARE.roads, "ac": Road("A", "C"), "bd": Road("B", "D")}},
            r"'(ac|bd)' and '(ac|bd)' at \(\d+, \d+\) cm: their lines cross",
        ),
        (
            {"intersections": {name: (x * 200, y * 200) for name, (x, y) in SQUARE.intersections.items()}},
            "check `units`",
        ),
    ],
)
def test_a_city_that_is_too_tight_is_refused_saying_where(changes, told):
    fit(SQUARE)
    with pytest.raises(InputError, match=told):
        fit(replace(SQUARE, **changes))


def test_only_a_city_can_be_taped():
    with pytest.raises(InputError, match="only a city"):
        tape_city(system_from_edges(["a"], [("a", "a", 1.0)], None, None))
