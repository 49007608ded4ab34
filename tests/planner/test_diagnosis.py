import pytest
import spot
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.errors import NoPlanError
from planner.logic.mission import MissionText
from planner.planning import plan
from tests.tiny import USUAL, cost_or_none, graph, maps, planned


@pytest.mark.parametrize(
    ("edges", "formula", "expected"),
    [
        ("s a, a s", "GF a & F s & G !a", "`GF a` and `G !a` contradict each other on any map"),
        ("s s, a a", "GF a", "`GF a` cannot hold on this map: a cannot be reached from s"),
        ("s s, s a, a b, b b", "GF a", "a can be reached, but the vehicle cannot come back to it"),
        ("s s, s a, a a", "GF a", "`GF a` and `GF s` cannot hold together on this map: s cannot be reached from a"),
        ("s s, s a, a a", "F a", "s cannot be reached from a"),
        ("s s, s a", "F a", "a can be reached, but the vehicle cannot go on from it"),
        ("s s, s b, b a, a s", "GF a & G !b", "a cannot be reached from s without breaking the rest"),
        ("s a, a s", "F(a & s)", "on this map: no place has a & s"),
        ("s a, a s", "!s U a", "being at the start, s, already breaks it"),
        ("s a, a b", "true", "every way from the start, s, comes to a dead end"),
        ("s a, a b, b s", "G(a -> X s)", "every endless route breaks it"),
    ],
)
def test_the_reason(edges, formula, expected):
    with pytest.raises(NoPlanError) as caught:
        planned(graph(edges), formula, "s")
    assert expected in str(caught.value)


def test_named_clauses_and_closed_roads_are_named():
    system = graph("s s, s a, a s").with_closed([1])
    with pytest.raises(NoPlanError) as caught:
        plan(system, system.states_of("s"), MissionText((("rounds", "GF s & GF a"),), "s"))
    assert caught.value.clauses == ("rounds",)
    assert str(caught.value) == "'rounds' (`GF a`) cannot hold on this map: a cannot be reached from s (closed: s->a)"


@settings(max_examples=60)
@given(maps(most=5), st.lists(st.sampled_from([*USUAL, "G !c", "G !b", "FG a"]), min_size=2, max_size=6, unique=True))
def test_the_clauses_named_conflict_and_none_can_be_spared(system, clauses):
    try:
        planned(system, " & ".join(f"({clause})" for clause in clauses), "true")
    except NoPlanError as error:
        blamed = [f"({clause})" for clause in error.clauses]
        assert cost_or_none(system, " & ".join([*blamed, "true"]), "true") is None
        for spared in blamed:
            rest = " & ".join([*(clause for clause in blamed if clause != spared), "true"])
            if "on any map" in str(error):
                assert spot.translate(" & ".join(blamed)).is_empty() and not spot.translate(rest).is_empty()
            else:
                assert cost_or_none(system, rest, "true") is not None
