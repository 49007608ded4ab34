import subprocess
import sys

import numpy as np
import osmium
import pytest
from pydantic import TypeAdapter, ValidationError

from planner.errors import InputError
from planner.maps.grid import system_from_grid
from scenarios.format.mapfiles import LoadedMap, MapFile, PlaceSpec, is_map_file, read_map
from tests.streets import states_after, write_osm

spec = TypeAdapter(PlaceSpec).validate_python
PARKING = {"amenity": "parking"}


def names(loaded, entry):
    return sorted({loaded.system.name_of(state) for state in loaded.states(spec(entry))})


@pytest.fixture
def grid():
    return LoadedMap(system_from_grid(np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], dtype=bool)))


@pytest.fixture
def town(tmp_path):
    """High Street runs from 10 to 19 with nothing between 12 and 19. A spur ends at 25, and 40-41 is an island."""
    ways = {
        1: ([10, 11, 12, 19], {"name": "High Street"}),
        2: ([12, 22, 25], {"name": "Spur"}),
        3: [40, 41],
        4: ([0, 2, 0], {"highway": None, **PARKING}),
        5: ([28, 29, 39, 28], {"highway": None}),
    }
    relations = [({"type": "multipolygon", **PARKING}, "outer:w5")]
    return write_osm(tmp_path, ways, relations, nodes={25: {"amenity": "fuel;parking"}, 99: PARKING})


@pytest.mark.parametrize("entry", ["2,1", "2, 1", "(2, 1)", ["2", "1"], [2, 1], {"Place": "2,1"}])
def test_forms_of_a_cell(grid, entry):
    assert names(grid, entry) == ["2,1"]


@pytest.mark.parametrize("corners", [[[1, 0], [2, 1]], ["2,1", "1,0"], ["1", "1", "2", "0"]])
def test_a_rectangle_holds_its_free_cells(grid, corners):
    assert names(grid, {"rectangle": corners}) == ["1,0", "2,0", "2,1"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("1,1", "is blocked"),
        ("3,0", "outside the grid, which runs from 0,0 to 2,2"),
        ("2", "needs its quotes"),
        ({"rectangle": [1, 1, 1, 1]}, "holds no free cell"),
        ({"rectangle": [0, 0, 3, 1]}, "outside the grid"),
        ({"lat": 1, "lon": 2}, "this one has none"),
        ({"tag": "a=b"}, "needs an OpenStreetMap file"),
    ],
)
def test_places_that_a_grid_lacks(grid, entry, message):
    with pytest.raises(InputError, match=message):
        grid.states(spec(entry))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"lat": 1}, "both `lat` and `lon`"),
        ({"lat": 91, "lon": 0}, "less than or equal to 90"),
        ({"place": "a", "tag": "b"}, "exactly one"),
        ({"from": "a"}, "exactly one"),
        ({"rectangle": [1, 2, 3]}, "two opposite corners"),
        (["a", "b"], "expected one place"),
    ],
)
def test_bad_entries(entry, message):
    with pytest.raises(ValidationError, match=message):
        spec(entry)


def test_a_point_snaps_to_its_own_road_though_a_node_of_another_is_nearer(town):
    loaded = read_map(town)
    assert names(loaded, {"lat": "0,001", "lon": 0.005}) == names(loaded, "0.001, 0.005") == ["12"]
    assert loaded.warnings == ["lat 0.001, lon 0.005 was snapped 333.6 m to 12"]


def test_an_island_is_passed_over_only_when_the_main_network_is_near(town):
    loaded = read_map(town)
    assert names(loaded, {"lat": 0.0032, "lon": 0.0013}) == ["22"]
    assert "cut off from the rest" in loaded.warnings[0]
    assert names(loaded, {"lat": 0.0039, "lon": 0.001}) == ["41"]


def test_a_point_far_from_every_road(town):
    with pytest.raises(InputError, match=r"over 500 m from every road.*are the two swapped"):
        read_map(town).states(spec({"lat": 0.009, "lon": 0.001}))
    loaded = read_map(town, MapFile(file="town.osm", snap_limit="1 km"))
    assert names(loaded, {"lat": 0.009, "lon": 0.001}) == ["41"]


def test_tagged_places_on_a_fragment_are_counted_and_can_be_left_out(town):
    loaded = read_map(town)
    assert {"10", "40", "41"} <= (everywhere := set(names(loaded, {"tag": "highway"})))
    assert "cannot both reach and leave 2 of" in loaded.warnings[-1]
    assert everywhere - set(names(loaded, {"tag": "highway", "connected": True})) == {"40", "41"}


def test_tags_find_nodes_areas_and_multipolygons(town):
    loaded = read_map(town)
    assert names(loaded, {"tag": "amenity=parking"}) == names(loaded, {"tag": "amenity"}) == ["11", "19", "25"]
    assert loaded.warnings[0] == (
        "amenity=parking: 4 found, 1 on a road, 2 snapped, 1 left out as over 500 m from every road "
        "(176 m to 19, 111 m to 11)"
    )
    assert names(loaded, "name=Spur") == ["12", "22", "25"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"tag": "amenity=parkng"}, "nothing in town.osm is tagged"),
        ("99", "on no road that a car may use"),
        ("Spur", "is a road, not a place"),
        ({"rectangle": [0, 0, 1, 1]}, "needs a grid"),
        ({"place": "12", "from": "40"}, "one can come from High Street, Spur"),
        ({"place": "12", "from": "Spurr"}, "did you mean Spur"),
    ],
)
def test_places_that_a_town_lacks(town, entry, message):
    with pytest.raises(InputError, match=message):
        read_map(town).states(spec(entry))


@pytest.mark.parametrize(("origin", "before"), [("11", [11]), ("10", [11]), ("Spur", [22]), ("High Street", [11, 19])])
def test_a_heading_on_streets(town, origin, before):
    loaded = read_map(town)
    expected = {state for node in before for state in states_after(loaded.system, [node, 12])}
    assert set(loaded.states(spec({"place": 12, "from": origin}))) == expected


def test_options_reach_the_readers(town, tmp_path):
    system = read_map(town, MapFile(file="town.osm", speed="36 km/h", traffic="Left")).system
    assert system.left_hand
    assert system.weights == pytest.approx(system.lengths / 10)
    (tmp_path / "a.MAP").write_text("height 2\nwidth 2\nmap\n..\n..")
    system = read_map(tmp_path / "a.MAP", MapFile(file="a.MAP", diagonals="yes", cell="50 cm")).system
    assert sorted(system.weights) == pytest.approx([0.5] * 8 + [0.5 * 2**0.5] * 4)
    with pytest.raises(InputError, match="`diagonals` does not apply to OpenStreetMap"):
        read_map(town, MapFile(file="town.osm", diagonals=True))


@pytest.mark.parametrize("name", ["a.osm.pbf", "a.osm.bz2", "a.graphml", "a.map", "a.yaml", "a.txt"])
def test_a_missing_file(tmp_path, name):
    with pytest.raises(InputError, match=r"(?i)no such file|not a kind of map file"):
        read_map(tmp_path / name)


def test_which_files_are_maps(shared, tmp_path):
    (tmp_path / "scenario.yaml").write_text("map: a.map")
    files = [*(shared / "maps").iterdir(), tmp_path / "scenario.yaml"]
    assert [path.name for path in files if not is_map_file(path)] == ["README.md", "scenario.yaml"]


def test_every_car_park_of_a_real_town_is_found(shared):
    path = shared / "maps" / "krems.osm.gz"
    count = sum(1 for _ in osmium.FileProcessor(path).with_filter(osmium.filter.TagFilter(("amenity", "parking"))))
    loaded = read_map(path)
    assert count / 2 < len(names(loaded, {"tag": "amenity=parking"})) <= count
    assert f"amenity=parking: {count} found" in loaded.warnings[-2]


def test_no_reader_is_imported_before_it_is_needed():
    code = "import sys, scenarios.format.mapfiles; print(*{'osmium', 'networkx', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
