"""From a map file to a plan."""

import json

import networkx as nx
import pytest

from scenarios.catalogue import bundled_path
from scenarios.loading import load_scenario
from tests.commands import roundsman_json
from tests.streets import degrees_of, write_osm


def test_the_bundled_warehouse_costs_the_round_trip_to_its_farthest_sensor():
    rows = bundled_path("warehouse.map").read_text().splitlines()[4:]
    floor = nx.grid_2d_graph(len(rows[0]), len(rows))
    floor.remove_nodes_from([(x, y) for x, y in floor if rows[y][x] != "." or (14 <= x <= 26 and 17 <= y <= 23)])
    plan = load_scenario("warehouse-patrol").plan("fast")
    assert plan.cost == pytest.approx(2 * nx.shortest_path_length(floor, (28, 18), (37, 6)) / 1.2)
    assert {tuple(map(int, name.split(","))) for name in (*plan.prefix, *plan.cycle)} <= set(floor)


def test_a_lomap_file_brings_its_own_start(shared):
    plan = load_scenario(shared / "maps" / "lomap_robot_2.yaml", formula="GF g1", optimize="upload").plan("fast")
    assert (*plan.prefix, *plan.cycle)[0] == "u2"


def test_a_heading_decides_the_way_round_the_block(tmp_path):
    path = write_osm(tmp_path, {1: [11, 12, 22, 21, 11]})
    for origin, order in ((21, ["11", "12", "22", "21"]), (12, ["11", "21", "22", "12"])):
        plan = load_scenario({"map": str(path), "start": {"place": 11, "from": origin}, "optimize": "22"}).plan("fast")
        assert [*plan.prefix, *plan.cycle] == order


def test_the_command_plans_on_streets_and_exports(tmp_path):
    write_osm(tmp_path, {1: ([11, 12, 22, 21, 11], {"oneway": "-1", "maxspeed": "36"})})
    mission = ("--start", "0.00101,0.001", "--formula", "GF 12", "--optimize", "22")
    answer = roundsman_json("plan", "town.osm", *mission, "--export", "out.geojson", cwd=tmp_path)
    assert (answer["osm_cycle"], answer["cost"]) == ([11, 21, 22, 12], pytest.approx(44.478, abs=0.001))
    line = json.loads((tmp_path / "out.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert line == [list(degrees_of(node)) for node in (11, 21, 22, 12, 11)]
