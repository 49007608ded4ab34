import json
from xml.etree.ElementTree import parse

import numpy as np
import pytest

from planner.errors import InputError
from planner.maps.export import osm_cycle, write_route
from planner.maps.grid import system_from_grid
from planner.maps.osm.compiler import read_osm
from planner.route import Route
from tests.streets import degrees_of, write_osm

LABEL = '<Küche> & "co"'
PREFIX, CYCLE = [10, 11], [11, 12, 22, 21, 11]


@pytest.fixture
def planned(tmp_path):
    system, _ = read_osm(write_osm(tmp_path, {1: (PREFIX + CYCLE[1:], {"oneway": "yes"})}))
    state, edges = system.states_of("10")[0], []
    for _ in range(6):
        edges.append(system.edges_from(state)[0])
        state = system.targets[edges[-1]]
    return system.with_labels({LABEL: system.states_of("22")}), Route(tuple(edges[:2]), tuple(edges[2:]))


LINES = [[list(degrees_of(node)) for node in nodes] for nodes in ([10, 11, 12], [12, 22, 21, 11, 12])]


def test_osm_cycle_leaves_out_the_closing_return(planned):
    assert osm_cycle(*planned) == [12, 22, 21, 11]
    assert osm_cycle(system_from_grid([[True, True]]), Route((), (0, 1))) is None


def test_geojson(planned, tmp_path):
    write_route(*planned, tmp_path / "a.geojson")
    prefix, cycle, start, stop = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert [line["geometry"] for line in (prefix, cycle)] == [{"type": "LineString", "coordinates": c} for c in LINES]
    assert cycle["properties"] == pytest.approx({"name": "cycle", "metres": 444.78, "seconds": 53.37}, abs=0.01)
    assert [start["properties"], stop["properties"]] == [
        {"name": "10", "labels": []},
        {"name": "22", "labels": [LABEL]},
    ]
    assert stop["geometry"] == {"type": "Point", "coordinates": list(degrees_of(22))}


def test_gpx(planned, tmp_path):
    write_route(*planned, tmp_path / "a.GPX", "rounds\x00</name>")
    root = parse(tmp_path / "a.GPX").getroot()
    tracks = [track.findall(".//{*}trkpt") for track in root.findall("{*}trk")]
    assert [[[float(point.get("lon")), float(point.get("lat"))] for point in track] for track in tracks] == LINES
    assert root.findtext("{*}wpt/{*}desc") == LABEL
    assert root.findtext("{*}metadata/{*}name") == "rounds\ufffd</name>"


@pytest.mark.parametrize(("name", "message"), [("a.kml", "ends in"), ("none/a.gpx", "no folder")])
def test_bad_paths(planned, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_route(*planned, tmp_path / name)


def test_a_map_that_is_nowhere_on_the_globe_leaves_the_file_alone(tmp_path):
    (tmp_path / "a.gpx").write_text("old")
    with pytest.raises(InputError, match="need latitudes"):
        write_route(system_from_grid(np.ones((1, 2), dtype=bool)), Route((), (0, 1)), tmp_path / "a.gpx")
    assert (tmp_path / "a.gpx").read_text() == "old"
