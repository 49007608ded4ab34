import bz2
import gzip
import random
from itertools import pairwise

import osmium
import pytest

from planner import limits
from planner.errors import InputError
from planner.maps.osm.compiler import read_osm
from tests.streets import can_drive, edge_table, write_osm

CROSS = {1: [10, 11], 2: [11, 12], 3: [11, 21], 4: [1, 11]}  # west, east, north and south of node 11
LADDER = {1: [10, 11], 2: [11, 12], 3: [13, 12], 4: [13, 14], 5: [13, 23], 6: [21, 11], 7: [12, 22]}


@pytest.fixture
def read(tmp_path):
    return lambda *arguments, **options: read_osm(write_osm(tmp_path, *arguments, **options))


def exits(system, *walk):
    return {int(name) for name in system.places if can_drive(system, *walk, name)}


def test_a_state_per_approach_and_u_turns_only_at_dead_ends(read):
    system, warnings = read(CROSS)
    assert (len(system.states_of("11")), system.size, warnings) == (4, 8, [])
    assert exits(system, 10, 11) == {12, 21, 1}
    assert exits(system, 11, 12) == {11}
    assert system.lengths == pytest.approx(111.195, abs=0.001)
    assert system.weights == pytest.approx(111.195 / (30 / 3.6), abs=0.001)


def test_one_speed_replaces_the_limits(tmp_path):
    system, _ = read_osm(write_osm(tmp_path, {1: ([10, 11], {"maxspeed": "80"})}), speed=2.0)
    assert system.weights == pytest.approx(system.lengths / 2)


def test_the_head_of_a_one_way_street_can_be_a_start(read):
    system, _ = read({1: ([10, 11, 12], {"oneway": "yes"})})
    assert can_drive(system, 10, 11, 12)
    assert exits(system, 12) == set()


def test_a_barrier_is_a_dead_end_from_both_sides(read):
    system, _ = read({1: [10, 11, 12]}, nodes={11: {"barrier": "bollard"}})
    assert (exits(system, 10, 11), exits(system, 12, 11)) == ({10}, {12})


def test_a_clipped_road_is_not_bridged(read):
    system, warnings = read({1: [10, 11, 12, 13, 14]}, missing=[12])
    assert list(system.places) == ["10", "11", "13", "14"]
    assert exits(system, 11) == {10}
    assert warnings == ["roads that name nodes which the file lacks, and so end early: 1"]


def test_nodes_that_coincide_or_stutter_still_take_time(read):
    system, _ = read({1: [10, 110, 110, 11]})
    assert system.weights.min() > 0
    assert can_drive(system, 10, 110, 11)
    assert not can_drive(system, 110, 110)


@pytest.mark.parametrize(
    ("kind", "members", "left", "warned"),
    [
        ("no_left_turn", "from:w1 via:n11 to:w3", {12, 1}, False),
        ("only_left_turn", "from:w1 via:n11 to:w3", {21}, False),
        ("only_u_turn", "from:w1 via:n11 to:w1", {10}, False),
        ("no_entry", "from:w4 from:w1 via:n11 to:w3", {12, 1}, False),
        ("no_exit", "from:w1 via:n11 to:w2 to:w3 to:w4", set(), False),
        ("no_left_turn", "from:w1 via:n11 to:w99", {12, 21, 1}, True),
        ("no_left_turn", "from:w1 to:w3", {12, 1}, True),
        ("no_left_turn", "from:w1 via:n12 to:w3", {12, 1}, True),
        ("only_left_turn", "from:w1 via:n11 to:w99", set(), True),
        ("only_left_turn", "from:w1 via:n11", set(), True),
        ("only_left_turn", "from:w1 via:w99 to:w3", set(), True),
        ("only_left_turn", "from:w99 via:n11 to:w3", {12, 21, 1}, True),
    ],
)
def test_a_restriction_at_a_crossroads(read, kind, members, left, warned):
    system, warnings = read(CROSS, [({"restriction": kind}, members)])
    assert exits(system, 10, 11) == left
    assert exits(system, 12, 11) == {10, 21, 1}
    assert ["not joined: 1 (relation 1)" in warning for warning in warnings] == [True] * warned


def test_no_u_turn_in_the_middle_of_a_way_leaves_the_way_open(read):
    system, _ = read({1: [10, 11, 12]}, [({"restriction": "no_u_turn"}, "from:w1 via:n11 to:w1")])
    assert exits(system, 10, 11) == {12}


def test_a_second_way_over_the_same_nodes_is_no_way_round(read):
    system, _ = read(CROSS | {9: [10, 11]}, [({"restriction": "no_left_turn"}, "from:w1 via:n11 to:w3")])
    assert not can_drive(system, 10, 11, 21)


def test_no_turn_via_ways_binds_only_those_who_came_that_way(read):
    system, _ = read(LADDER, [({"restriction": "no_left_turn"}, "from:w1 via:w3 via:w2 to:w5")])
    assert exits(system, 10, 11, 12, 13) == {14}
    assert exits(system, 21, 11, 12, 13) == {14, 23}
    assert exits(system, 10, 11, 12) == {13, 22}


def test_only_turn_via_ways_allows_no_way_off(read):
    system, _ = read(LADDER, [({"restriction": "only_left_turn"}, "from:w1 via:w2 via:w3 to:w5")])
    assert [exits(system, *[10, 11, 12, 13][:size]) for size in (2, 3, 4)] == [{12}, {13}, {23}]
    assert exits(system, 21, 11, 12) == {13, 22}


def test_a_start_inside_a_restriction_cannot_slip_out_of_it(read):
    ways = {1: [10, 11], 2: [11, 12, 13], 3: [13, 14], 4: [13, 23]}
    ways = {number: (nodes, {"oneway": "yes"}) for number, nodes in ways.items()}
    system, _ = read(ways, [({"restriction": "no_left_turn"}, "from:w1 via:w2 to:w4")])
    assert exits(system, 12, 13) == exits(system, 13) == {14}


@pytest.mark.parametrize("seed", range(25))
def test_overlapping_restrictions_admit_exactly_the_legal_walks(read, seed):
    generator = random.Random(seed)
    nodes = [10 * row + column for row in (1, 2, 3) for column in (1, 2, 3)]
    near = {node: [other for other in nodes if abs(node - other) in (1, 10)] for node in nodes}
    way_of = {(one, other): 100 * min(one, other) + max(one, other) for one in nodes for other in near[one]}
    rules, relations = [], []
    for _ in range(8):
        walk, size = [generator.choice(nodes)], generator.randint(3, 5)
        while len(walk) < size and (onward := [node for node in near[walk[-1]] if node not in walk]):
            walk.append(generator.choice(onward))
        ways, kind = [way_of[step] for step in pairwise(walk)], generator.choice(["no", "no", "only"])
        via = " ".join(f"via:w{way}" for way in ways[1:-1]) or f"via:n{walk[1]}"
        relations.append(({"restriction": f"{kind}_straight_on"}, f"from:w{ways[0]} {via} to:w{ways[-1]}"))
        rules.append((kind, tuple(walk)))
    system, warnings = read({way: list(step) for step, way in way_of.items()}, relations)

    def last_step_is_legal(walk):
        if len(walk) > 2 and walk[-1] == walk[-3]:
            return False
        banned = any(kind == "no" and walk[-len(rule) :] == rule for kind, rule in rules)
        return not banned and not any(
            kind == "only" and walk[-size - 1 : -1] == rule[:size] and walk[-1] != rule[size]
            for kind, rule in rules
            for size in range(2, len(rule))
        )

    # Drive on from every state for long enough to forget it; from then on the walk alone says what is legal.
    walks = {((int(system.name_of(state)),), state) for state in range(system.size)}
    for length in range(1, 8):
        longer = set()
        for walk, state in walks:
            onward = {int(system.name_of(system.targets[e])): system.targets[e] for e in system.edges_from(state)}
            legal = {node for node in near[walk[-1]] if last_step_is_legal((*walk, node))}
            assert set(onward) == legal if length >= 4 else set(onward) <= legal
            longer |= {((*walk, node), target) for node, target in onward.items()}
        walks = longer
    assert walks
    assert warnings == []


@pytest.mark.parametrize(("ring", "left_hand"), [([11, 12, 22, 21, 11], False), ([11, 21, 22, 12, 11], True)])
def test_roundabouts_show_the_side_of_the_road(tmp_path, ring, left_hand):
    path = write_osm(tmp_path, {1: (ring, {"junction": "roundabout"})})
    assert read_osm(path)[0].left_hand == left_hand
    assert read_osm(path, left_hand=not left_hand)[0].left_hand != left_hand


def test_street_names_are_roads(read):
    system, _ = read(CROSS | {1: ([10, 11], {"name": "Küchenweg"}), 2: ([11, 12], {"ref": "B3"})})
    assert set(system.roads) == {"Küchenweg", "B3"}
    assert set(system.roads["B3"]) == set(system.edges_of_road("11<->12"))


def test_files_from_overpass_and_from_editors(read):
    assert edge_table(read(CROSS, ways_first=True)[0]) == edge_table(read(CROSS)[0])
    system, warnings = read({-1: [-10, 11, -12]})
    assert can_drive(system, -10, 11, -12)
    assert warnings == []


def packed(path, form):
    target = path.with_name(f"packed.osm.{form}")
    if form == "pbf":
        with osmium.SimpleWriter(target) as writer:
            for item in osmium.FileProcessor(path):
                writer.add(item)
    else:
        target.write_bytes({"gz": gzip, "bz2": bz2}[form].compress(path.read_bytes()))
    return target


@pytest.mark.parametrize("form", ["gz", "bz2", "pbf"])
def test_a_packed_file_is_known_by_its_content(tmp_path, form):
    path = write_osm(tmp_path, CROSS)
    misnamed = packed(path, form).rename(tmp_path / "misnamed.osm")
    assert edge_table(read_osm(misnamed)[0]) == edge_table(read_osm(path)[0])


@pytest.mark.parametrize("form", ["gz", "bz2", "pbf"])
def test_the_limit_holds_for_what_a_file_unpacks_to(tmp_path, monkeypatch, form):
    notes = {node: {"note": f"{node:>200}"} for node in range(100, 400)}
    path = packed(write_osm(tmp_path, CROSS, nodes=notes), form)
    monkeypatch.setattr(limits, "MAP_FILE_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_osm(path)


@pytest.mark.parametrize("form", ["gz", "bz2", "pbf"])
def test_a_download_cut_short(tmp_path, form):
    path = packed(write_osm(tmp_path, CROSS), form)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        read_osm(path)


def test_tags_that_are_not_text(tmp_path):
    path = tmp_path / "a.osm.pbf"
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
        writer.add_way(osmium.osm.mutable.Way(id=7, nodes=[1, 2], tags={"highway": "road", "name": "Kuche"}))
    path.write_bytes(path.read_bytes().replace(b"Kuche", b"K\xfcche"))
    with pytest.raises(InputError, match="w7 are not in UTF-8"):
        read_osm(path)


@pytest.mark.parametrize(("limit", "message"), [("MAP_FILE_BYTES", "the limit is"), ("OSM_ROAD_NODES", "limit of 5")])
def test_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match=message):
        read(CROSS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("<html>Too many requests</html>", "cannot be read as OpenStreetMap"),
        ('<osm version="0.6"><node id="1" lat="north" lon="0"/></osm>', "cannot be read as OpenStreetMap"),
        ('<osm version="0.6"><node id="1"', "line 1"),
        ('<osm version="0.6" generator="Küche"/>', "not in UTF-8"),
        ('<osm version="0.6"/>', "no road that a car may use"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "bad.osm").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=message):
        read_osm(tmp_path / "bad.osm")
