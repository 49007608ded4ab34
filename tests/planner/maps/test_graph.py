import gzip
import math

import networkx as nx
import numpy as np
import pytest

from planner import limits
from planner.errors import InputError
from planner.maps.geometry import length_of
from planner.maps.graph import system_from_edges, system_from_networkx
from planner.maps.graphml import read_graphml
from tests.streets import edge_table


def names_with(system, label):
    return [system.name_of(state) for state in system.labels[label]]


def test_plain_edges():
    system = system_from_edges("ab", [("b", "a", 3), ("a", "b", 2), ("a", "b", 1)], {"p": "ba"}, [(0, 0), (1, 2)])
    assert (system.sources.tolist(), system.weights.tolist()) == ([0, 0, 1], [2, 1, 3])
    assert names_with(system, "p") == ["a", "b"]
    assert system.shape_of(2).tolist() == [[1, 2], [0, 0]]
    assert edge_table(system_from_edges("a", [])) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "no nodes"),
        ((["dock"], [("dock", "dok", 1)]), "'dok', which is not a node; did you mean dock"),
        ((["a"], [], {"p": ["b"]}), "the label 'p' names 'b'"),
        ((["a"], [], None, [(0, math.nan)]), "finite x and y"),
    ],
)
def test_bad_lists(arguments, message):
    with pytest.raises(InputError, match=message):
        system_from_edges(*arguments)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (nx.DiGraph, [("1", "2", 3), ("2", "2", 1)]),
        (nx.Graph, [("1", "2", 3), ("2", "1", 3), ("2", "2", 1)]),
        (nx.MultiDiGraph, [("1", "2", 2), ("1", "2", 3), ("2", "2", 1)]),
        (nx.MultiGraph, [("1", "2", 2), ("1", "2", 3), ("2", "1", 2), ("2", "1", 3), ("2", "2", 1)]),
    ],
)
def test_every_class_of_graph_directly_and_saved(tmp_path, kind, expected):
    graph = kind([(1, 2, {"weight": 2}), (1, 2, {"weight": 3}), (2, 2, {})])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert edge_table(system_from_networkx(graph)) == edge_table(read_graphml(tmp_path / "g.graphml")[0]) == expected


@pytest.mark.parametrize("value", [{"a", "b"}, ["a", "b"], "a,b", "a b", "['a', 'b']", "{'a', 'b'}"])
@pytest.mark.parametrize("key", ["labels", "prop"])
def test_labels(key, value):
    graph = nx.grid_2d_graph(2, 2)
    graph.nodes[1, 0][key], graph.nodes[0, 0][key] = value, "set()"
    system = system_from_networkx(graph)
    assert {label: names_with(system, label) for label in system.labels} == {"a": ["1,0"], "b": ["1,0"]}


@pytest.mark.parametrize("data", [{"x": 1, "y": "2"}, {"pos": (1, 2)}, {"pos": np.array([1.0, 2])}, {"pos": "(1, 2)"}])
def test_positions_count_only_if_every_node_has_one(data):
    graph = nx.Graph()
    graph.add_node("a", **data)
    assert system_from_networkx(graph).positions.tolist() == [[1, 2]]
    graph.add_node("b")
    assert system_from_networkx(graph).positions is None


@pytest.mark.parametrize("weight", [0, -1, math.nan, math.inf, "fast", None, True, 10**400])
def test_bad_weights(weight):
    with pytest.raises(InputError, match="weight of the edge a->b must be a finite number above zero"):
        system_from_networkx(nx.DiGraph([("a", "b", {"weight": weight})]))


def test_two_nodes_with_one_name():
    with pytest.raises(InputError, match="both called '1'"):
        system_from_networkx(nx.Graph([(1, "1")]))


def street(**data):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": 10.0, "y": 60.0}), (2, {"x": 10.002, "y": 60.0})])
    graph.add_edge(1, 2, **{"length": 100.0, "highway": "residential"} | data)
    return graph


@pytest.mark.parametrize(
    ("data", "options", "seconds"),
    [
        ({}, {}, 12),
        ({"maxspeed": ["50", "36"]}, {}, 10),
        ({"maxspeed": "['25 mph', '30 mph']"}, {}, 100 / 11.176),
        ({"maxspeed": "50", "speed_kph": 72}, {}, 5),
        ({"speed_kph": 72, "travel_time": "7"}, {}, 7),
        ({"travel_time": 7}, {"speed": 2}, 50),
        ({"travel_time": 7}, {"weight": "length"}, 100),
    ],
)
def test_the_time_of_a_street(data, options, seconds):
    assert system_from_networkx(street(**data), **options).weights == pytest.approx([seconds])


def test_a_misspelt_weight_attribute():
    with pytest.raises(InputError, match="has no 'lenght'; did you mean length"):
        system_from_networkx(street(), weight="lenght")


@pytest.mark.parametrize("text", ["10 60, 10.001 60.001, 10.002 60", "10.002 60, 10.001 60.001, 10 60"])
def test_geometry_runs_from_source_to_target(text):
    system = system_from_networkx(street(geometry=f"LINESTRING ({text})", name=["A", "B"]))
    degrees = system.projection.degrees_from_metres(system.shape_of(0))
    assert degrees == pytest.approx(np.array([[10, 60], [10.001, 60.001], [10.002, 60]]), abs=1e-9)
    assert set(system.roads) == {"A", "B"}


def test_bad_geometry():
    with pytest.raises(InputError, match="not a LINESTRING"):
        system_from_networkx(street(geometry="POINT (1 2)"))


def test_new_york_as_osmnx_saved_it(shared):
    path = shared / "maps" / "nyc_graph.graphml"
    (system, warnings), graph = read_graphml(path), nx.read_graphml(path)
    assert (system.size, len(system.sources)) == (len(graph), 2 * graph.number_of_edges())
    assert [length_of(shape) for shape in system.shapes] == pytest.approx(system.lengths, rel=0.005)
    given = [[float(data["lon"]), float(data["lat"])] for data in graph.nodes.values()]
    assert system.projection.degrees_from_metres(system.positions) == pytest.approx(np.array(given), abs=1e-9)
    assert "undirected" in warnings[0]


GRAPHML = """<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"><default>4</default></key>
<graph edgedefault="directed"><node id="010"/><node id="b"/>
<edge id="0" source="010" target="b"/><edge id="0" source="010" target="b"><data key="w">2</data></edge>
</graph></graphml>"""


def test_defaults_repeated_edge_ids_no_namespace_and_gzip(tmp_path, monkeypatch):
    path = tmp_path / "g.graphml.gz"
    path.write_bytes(gzip.compress((GRAPHML + " " * 5000).encode()))
    assert edge_table(read_graphml(path)[0]) == [("010", "b", 2), ("010", "b", 4)]
    monkeypatch.setattr(limits, "GRAPHML_FILE_BYTES", 4000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_graphml(path)


ENTITIES = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML[:-12], "XML: .*line 4"),
        (GRAPHML.replace('id="b"', 'id="010"'), "both called '010'"),
        (GRAPHML.replace('id="b"', 'id="c"'), "names 'b', which is not a node"),
        (GRAPHML.replace(">2<", ">fast<"), "'fast'"),
        (GRAPHML.replace(">2<", ">0<"), "above zero"),
        (GRAPHML.replace('key="w"', 'key="v"'), "no key v"),
        ("<svg/>", "found 0"),
        (f'<!DOCTYPE g [<!ENTITY e0 "ha">{ENTITIES}]><graphml>&e10;</graphml>', "amplification"),
    ],
    ids=range(8),
)
def test_bad_graphml(tmp_path, text, message):
    (tmp_path / "g.graphml").write_text(text)
    with pytest.raises(InputError, match=f"g.graphml: .*{message}"):
        read_graphml(tmp_path / "g.graphml")
