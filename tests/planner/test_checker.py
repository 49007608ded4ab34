import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.checker import Lasso, judge
from planner.logic.mission import MissionText, mission_from_text
from planner.logic.parser import parse
from planner.route import Route
from tests.tiny import formulas, graph, holds

SYSTEM = graph("a b 1, b c 2, b a 4, c a 8")  # edges 0 to 3
MISSION = mission_from_text(MissionText((("", "GF c"),), "a | b"), SYSTEM)


@settings(max_examples=400)
@given(formulas(6), st.lists(st.sets(st.sampled_from("abc")), min_size=1, max_size=6), st.integers(0, 5))
def test_truth_is_the_textbooks_at_every_position(text, word, loop):
    formula, loop = parse(text, SYSTEM), loop % len(word)
    lasso = Lasso(len(word), loop, lambda name: np.flatnonzero([name in letter for letter in word]))
    assert lasso.truth(formula).tolist() == [holds(formula, word, loop, at) for at in range(len(word))]


def test_the_longest_gap_may_wrap_round():
    verdict = judge(SYSTEM, np.array([2]), MISSION, Route((), (3, 0, 1)))
    assert (verdict.faults, verdict.broken, verdict.cost, verdict.lap, verdict.stretch) == ((), (), 10, 11, (1, 3))


def test_the_prefix_meets_no_recurrence():
    assert judge(SYSTEM, np.array([0]), MISSION, Route((0, 1, 3), (0, 2))).broken == ("GF c",)


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        (Route((0,), ()), "empty"),
        (Route((), (0, 9)), "lacks"),
        (Route((), (1, 3, 0)), "not the start"),
        (Route((), (0, 1)), "jumps after c"),
        (Route((), (0, 2)), "b->a, which is closed"),
    ],
)
def test_a_route_that_cannot_be_driven(route, fault):
    assert fault in judge(SYSTEM.with_closed([2]), np.array([0]), MISSION, route).faults[0]
