import json

import jsonschema
import networkx as nx
import pytest
import yaml

import roundsman
from scenarios.catalogue import FOLDER, bundled
from scenarios.starter import schema_text, write_starter

STAR = {
    "nodes": {name: {} for name in "habc"},
    "edges": [{"from": "h", "to": name, "weight": weight, "two_way": True} for weight, name in enumerate("abc", 1)],
}


def load_text(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text)
    return roundsman.load(tmp_path / "s.yaml")


def star_plan(clause):
    labels = {"site": ["c", "a", "b"], "pair": ["b", "c"]}
    return roundsman.plan(STAR, start="h", optimize="h", labels=labels, clauses={"it": clause})


def away(places):
    return "".join(places).replace("h", "")


@pytest.mark.parametrize(
    ("clause", "ltl"),
    [
        ("GF a", "GF a"),
        ({"patrol": "each site"}, "GF c & GF a & GF b"),
        ({"patrol": "site"}, "GF site"),
        ({"patrol": ["a | b", "c"]}, "GF(a | b) & GF c"),
        ({"visit": ["a", "b"]}, "F a & F b"),
        ({"sequence": ["b", "a"]}, "F(b & XF a)"),
        ({"avoid": ["a", "b"]}, "G !(a | b)"),
        ({"alternate": ["h", ["a", "b"]]}, "G(h -> X(!h U (a | b))) & G((a | b) -> X(!(a | b) U h))"),
        ({"after": "a", "visit": "b"}, "G(a -> F b)"),
        ({"avoid": "a", "until": "b"}, "!a U b"),
        ({"after": "a", "avoid": "b", "until": "c"}, "G(a -> (!b U c))"),
        ({"avoid": "each pair"}, "G !pair"),
        ({"avoid": "a", "until": "each pair"}, "(!a U b) & (!a U c)"),
        ({"alternate": ["each pair", "h"]}, "G(pair -> X(!pair U h)) & G(h -> X(!h U pair)) & GF b & GF c"),
    ],
)
def test_the_ltl_behind_a_pattern(clause, ltl):
    assert star_plan(clause).as_json()["clauses"][0] == {"name": "it", "ltl": ltl}


@pytest.mark.parametrize(
    ("clause", "message"),
    [
        ({"patrol": [1, 1]}, "a cell needs its quotes"),
        ({"patrol": []}, "at least 1 of these, got 0"),
        ({"alternate": ["a", "b", "c"]}, "at most 2 of these, got 3"),
        ({"avoid": "a and b"}, "no place has `a & b`"),
        ({"avoid": "a", "until": ["each pair", "h"]}, "must stand alone"),
        ({"patrol_in_order": "site"}, "write `each site`"),
        ({"patrol_in_order": ["a", "b", "c", "a"]}, "a is listed twice"),
        ("never a", "always not"),
    ],
)
def test_a_pattern_that_would_mean_something_else_is_refused(clause, message):
    with pytest.raises(roundsman.InputError, match=message):
        star_plan(clause)


def test_a_pattern_takes_the_nodes_of_a_networkx_grid():
    clauses = {"one": {"patrol": (1, 1)}, "two": {"visit": [(0, 1), (1, 0)]}}
    made = roundsman.plan(nx.grid_2d_graph(2, 2), start=(0, 0), optimize="0,0", clauses=clauses)
    assert made.as_json()["formula"] == "GF 1,1 & F 0,1 & F 1,0 & GF 0,0"


def test_a_plan_says_what_its_rules_name_and_it_never_visits():
    assert "Never at  c, b\n" in str(star_plan({"after": "c", "visit": "b"}))
    assert "Never at" not in str(star_plan({"visit": "b"}))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"map": STAR, "labels": {"a": ["b"]}}, "a is a place, and `labels` makes that name hold at b too"),
        ({"map": STAR | {"edges": [*STAR["edges"], {"from": "a", "to": "b"}]}}, "no weight take 1: 1, such as a->b"),
        ({"map": {"nodes": {"h": {"labels": "room wet"}, "a": {"labels": "room"}}}}, r"written \[room, wet\]"),
        ({"map": nx.DiGraph([("h", "a", {"weight": 5}), ("a", "h", {"wieght": 5})])}, "a->h; .* not read: wieght"),
        ({"map": nx.Graph([("h", "a", {"weight": 5}), ("a", "b", {})])}, "take 1: 1, such as a->b"),
        ({"map": nx.DiGraph([("h", "h", {"cost": 5})])}, "not read: cost"),
    ],
)
def test_a_likely_slip_gets_a_warning(keys, warning):
    with pytest.warns(UserWarning, match=warning):
        roundsman.load({"start": "h", "optimize": "h", **keys})


def test_labels_run_together_are_refused():
    with pytest.raises(roundsman.InputError, match="would be one label"):
        roundsman.load({"nodes": {"h": {"labels": "room, wet"}}}, start="h", optimize="h")


def test_bundled_scenarios_give_no_warning():
    assert [roundsman.load(name).warnings for name in bundled()] == [()] * len(bundled())


@pytest.mark.parametrize("order", ["abc", "acb"])
def test_a_patrol_in_order(order):
    lap = away(star_plan({"patrol_in_order": list(order)}).cycle)
    assert len(lap) == 3
    assert order in lap * 2


def test_a_sequence_may_repeat_a_place():
    assert away(star_plan({"sequence": ["c", "b", "b", "c"]}).prefix) == "cbbc"


def test_two_hundred_lots_are_one_line():
    names = [f"lot{n}" for n in range(200)]
    edges = [{"from": "hub", "to": name, "two_way": True} for name in names]
    hub = {"nodes": {"hub": {}} | {name: {"labels": "lot"} for name in names}, "edges": edges}
    for pattern in ("patrol", "patrol_in_order"):
        made = roundsman.plan(hub, start="hub", optimize="lot", clauses={"all": {pattern: "each lot"}})
        assert (made.cost, made.lap) == (2, 400)


def test_dwell_counts_in_the_cost():
    plain, slow = (roundsman.plan("data-gathering", dwell=dwell) for dwell in ({}, {"upload": "1 min", "gather": 5}))
    assert slow.cost == pytest.approx(plain.cost + 65)


def test_a_formula_given_replaces_the_clauses():
    clauses = roundsman.plan("data-gathering", formula="GF P1", optimize="P1").as_json()["clauses"]
    assert [clause["ltl"] for clause in clauses] == ["GF P1"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("start: depot", "start: depo", r"line 20: start: .*did you mean depot"),
        ("start: depot", "", r"start: this key is required"),
        ("start: depot", "start: depot\nversion: 2", r"line 21: version: this release reads version 1"),
        ("start: depot", "start: depot\navoid: [hi-street]", r"line 21: avoid\[0\]: .*did you mean high-street"),
        ("start: depot", "start: depot\navoid: school", r"'school' is a place; write a clause"),
        ("start: depot", "start: depot\nformula: !school U market", r"line 21: .*double quotes"),
        ("start: depot", "start: depot\nformula: []<>school", r"line 21: .*double quotes"),
        ("optimize: depot", "optimize: F depot", r"optimize: expected a Boolean formula"),
        ("optimize: depot", "optimise: depot", r"optimise: unknown key; did you mean .*optimize"),
        ("[school, market]", "[school, markt]", r"line 24: labels.customer\[1\]: .*did you mean market"),
        ("{patrol:", "{patrol: depot, avoid:", r"line 28: clauses.serve every customer: expected one of these"),
        ("each customer", "each custom", r"line 28: .*did you mean customer"),
        ("[110, 135]", "[110,5, 135]", r"line 17: map.lots.school: expected a point"),
        ("at: 205", "at: 205,5", r"line 18: .*a comma ends a value"),
        ("[110, 135]", "[110, 235]", r"is 1.25 m away; expected at most .* as `lane_width` is 0.16 m"),
        ("start: depot", "start: depot\nformula: G !high-street", r"it is a road"),
        ("at: 205", "at: 5", r"line 18: map.lots.market: it is 0.05 m along"),
        ("lane_width: 16", "lane_width: 16 kg", r"line 6: map.lane_width: expected a number, bare or in mm"),
        ("lane_width: 16", "lane_width: 1,600", r"can be read two ways"),
        ("units: cm", "units: cubits", r"line 4: map.units: expected 'mm'"),
        ("  traffic", "\ttraffic", r"line 7: .*not tabs"),
    ],
)
def test_a_fault_is_placed_and_explained(tmp_path, old, new, message):
    starter = write_starter(tmp_path / "city.yaml", "city").read_text().partition("\n")[2]
    assert old in starter
    with pytest.raises(roundsman.InputError, match=message):
        load_text(tmp_path, starter.replace(old, new, 1))


@pytest.mark.parametrize("text", ["", "just words", "[1, 2]", "a: 1\n---\nb: 2", "\x00\x01\x02\x03", "map: *none"])
def test_a_file_that_is_no_scenario(tmp_path, text):
    with pytest.raises(roundsman.InputError, match=r"s\.yaml"):
        load_text(tmp_path, text)


def test_json_with_tabs_and_escapes(tmp_path):
    data = {"map": STAR, "start": "h", "optimize": "🚗", "labels": {"🚗": "b"}}
    assert load_text(tmp_path, json.dumps(data, indent="\t")).plan().cost == 4


def test_every_example_passes_the_schema(tmp_path):
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    starters = [write_starter(tmp_path / kind, kind) for kind in ("graph", "city")]
    for path in [*starters, *(FOLDER / f"{name}.yaml" for name in bundled())]:
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"formla": "GF a"})
    assert not validator.is_valid({"map": {"nodes": {"a": {"lables": []}}}})


@pytest.mark.parametrize("kind", ["graph", "city"])
def test_each_commented_line_of_a_starter_works(tmp_path, kind):
    lines = write_starter(tmp_path / kind, kind).read_text().splitlines()
    optional = [i for i, line in enumerate(lines) if line.startswith(("  # ", "# dwell"))]
    assert len(optional) >= 2
    for index in optional:
        edited = [line.replace("# ", "", 1) if i == index else line for i, line in enumerate(lines)]
        assert load_text(tmp_path, "\n".join(edited)).plan().cost > 0
