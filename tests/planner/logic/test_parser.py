import pytest
import spot
from hypothesis import given, settings

from planner.errors import InputError
from planner.logic.formula import named, recurring
from planner.logic.parser import parse
from planner.maps.graph import system_from_edges
from tests.tiny import formulas

ODD = ["Gate", "Fuel", "uel", "G1", "R", "G", "X", "dock", "dock-1", "Küche", "3,4", "1e3", "a&b", "next", "r1.up"]
QUOTED = ["Lot A", "f(x)", 'say "hi"', "back\\slash", "true"]
NAMES = system_from_edges(["a", "b", "c", "P1", *ODD, *QUOTED[:-1]], [])


def understood(text):
    return str(parse(text, NAMES))


@pytest.mark.parametrize("name", ODD)
def test_a_name_works_as_typed(name):
    assert parse(f"GF {name}", NAMES) == recurring(named(name))
    assert parse(f"({name})&{name} U {name}", NAMES).names() == [name]


@pytest.mark.parametrize("name", ODD + QUOTED)
def test_what_is_shown_reads_back(name):
    formula = recurring(named(name))
    assert parse(str(formula), system_from_edges([name], [])) == formula


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("GFP1", "GF P1"),
        ("[]<>P1", "GF P1"),
        ("GFGate", "GF Gate"),
        ("G!a", "G !a"),
        ("dock-1->dock", "dock-1 -> dock"),
        ("a R R", 'a R "R"'),
        ("G G", 'G "G"'),
        ("a V b", "a R b"),
        ("a weak until b", "a W b"),
        ("Always (a IMPLIES Eventually b)", "G(a -> F b)"),
        ("next next", 'X "next"'),
        ("F 'Lot A' ∨ F “Lot A”", 'F "Lot A" | F "Lot A"'),
        ("a U b U c", "a U (b U c)"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("G a U b", "G a U b"),
        ("1 U a", "true U a"),
    ],
)
def test_spellings(text, expected):
    assert understood(text) == expected


@settings(max_examples=200)
@given(formulas(6))
def test_precedence_is_spots(text):
    bare = text.replace("(", " ").replace(")", " ")
    assert spot.are_equivalent(spot.formula(understood(bare)), spot.formula(bare))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("GF Gather", "no place or label is called 'Gather'"),
        ("GF dock-2", "'dock-2'; did you mean .*dock-1"),
        ("GF Lot A", "'Lot'; did you mean .*Lot A"),
        ("GF a b", "expected an operator"),
        ("a &", "expected a name"),
        ("", "expected a name"),
        ("!" * 300 + "a", "nested deeper than the limit"),
        ("a U " * 300 + "a", "nested deeper than the limit"),
        ("a & " * 300_000 + "a", "the limit is 1,000,000"),
    ],
    ids=lambda value: value[:12],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, NAMES)


def test_a_digit_is_no_constant_among_numbered_places():
    with pytest.raises(InputError, match="no place or label is called '1'"):
        parse("GF 1", system_from_edges(["2", "3"], []))
