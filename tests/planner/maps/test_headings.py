import pytest

from planner.errors import InputError
from planner.maps.city import City, LotAtPoint, Road, system_from_city
from planner.maps.headings import arrived_from


@pytest.fixture(scope="module")
def city():
    """A triangle, with a lot beside the lane from A to B and a second road between the two."""
    roads = {
        "ab": Road("A", "B", ()),
        "bow": Road("A", "B", ((0.0, -2.0), (3.0, -2.0))),
        "bc": Road("B", "C", ()),
        "ca": Road("C", "A", ((0.0, 3.0),)),
    }
    corners = {"A": (0.0, 0.0), "B": (3.0, 0.0), "C": (3.0, 3.0)}
    return system_from_city(City(corners, roads, {"P": LotAtPoint(1.5, -0.25)}))


@pytest.mark.parametrize(("origin", "roads"), [("A", {"ab", "bow"}), ("C", {"bc"}), ("bow", {"bow"}), ("P", {"ab"})])
def test_a_heading_in_a_city(city, origin, roads):
    states = arrived_from(city, city.states_of("B"), origin)
    assert {city.road_of(edge) for edge, target in enumerate(city.targets) if target in states} == roads
    assert len(states) == len(roads)


@pytest.mark.parametrize("origin", ["ca", "B"])
def test_an_origin_that_does_not_lead_there(city, origin):
    with pytest.raises(InputError, match=f"cannot arrive at 'B' from '{origin}'; one can come from ab, bc, bow"):
        arrived_from(city, city.states_of("B"), origin)
