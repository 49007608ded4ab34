"""Inputs of the kinds that trip users of LTL planners. Those about a run's troubles are in tests/scenarios and
tests/hardware/mqtt."""

import codecs
import itertools
import json
import signal
import subprocess
import sys

import pytest

import roundsman as api
from planner import limits
from scenarios.catalogue import FOLDER
from tests.commands import roundsman, roundsman_json

EXPLODING = " | ".join(f"G(P{i} -> {'X' * (13 + i)} I{i})" for i in range(1, 5))


def scenario(tmp_path, edges, formula, optimize="a", start="a", nodes=None):
    """Each edge is "source target weight". The file has one edge a line, from line 5."""
    rows = [edge.split() for edge in edges]
    names = nodes or dict.fromkeys(name for row in rows for name in row[:2])
    lines = [f"start: {start}", "map:", f"  nodes: {{{', '.join(f'{name}: {{}}' for name in names)}}}"]
    lines += [f"  edges: {'' if rows else '[]'}", *(f"    - {{from: {a}, to: {b}, weight: {w}}}" for a, b, w in rows)]
    path = tmp_path / "s.yaml"
    path.write_text("\n".join([*lines, f"formula: {formula}", f"optimize: {optimize}"]), encoding="utf-8")
    return path


def test_odd_names(tmp_path):
    names = ["Gate", "Fuel", "Upload", "Xray", "G1", "R", "Lot A", "Küche", "7", "no", "on", "1e3", "010"]
    formula = " & ".join(f'GF "{name}"' if " " in name else f"GF {name}" for name in names)
    edges = "".join(f"\n  - {{from: {a}, to: {b}}}" for a, b in itertools.pairwise([*names, "Gate"]))
    nodes = "".join(f"\n    {name}:" for name in names)
    text = f"map:\n  nodes:{nodes}\n  edges:{edges}\nstart: Gate\nformula: {formula}\noptimize: 010"
    (tmp_path / "s.yaml").write_text(text, encoding="utf-8")
    result = roundsman_json("plan", tmp_path / "s.yaml")
    assert (result["cycle"], result["optimize"], len(result["clauses"])) == (names, "010", len(names))


@pytest.mark.parametrize(
    "formula",
    [
        "GF a & G !b",
        "G F a && G ~b",
        r"'[]<>a /\ []!b'",
        "□◇a ∧ □¬b",
        "always eventually a and always not b",
        "GF “a” & G !‘b’",
        "|\n  GF a\n  & G !b",
        "GF a &\n  G !b",
    ],
)
def test_one_mission_in_every_spelling(tmp_path, formula):
    made = api.plan(scenario(tmp_path, ["a b 1", "b a 1", "a c 2", "c a 2"], formula))
    assert (made.as_json()["formula"], made.cycle) == ("GF a & G !b", ["a", "c"])


def test_clauses_in_any_order():
    clauses = ["GF P1 & GF P4 & GF P5", "G(gather -> X(!gather U upload))", "G(P5 -> (!P2 U P3))"]
    costs = {api.plan("data-gathering", formula=" & ".join(order)).cost for order in itertools.permutations(clauses)}
    assert len(costs) == 1


def test_and_binds_tighter_than_or_and_is_shown_so(tmp_path):
    assert "a | (b & c)" in roundsman("plan", scenario(tmp_path, ["a b 1", "b c 1", "c a 1"], "a | b & c")).stdout


@pytest.mark.parametrize(("formula", "offered"), [("GF P6", "P1, P2, P3, P4, P5"), ("GF p1", "P1?")])
def test_an_unknown_name(formula, offered):
    error = roundsman_json("plan", "data-gathering", "--formula", formula, status=2)["error"]
    assert f"formula: no place or label is called '{formula[3:]}'; did you mean {offered}" in error


def test_a_caret_at_the_missing_bracket(tmp_path):
    done = roundsman("plan", scenario(tmp_path, ["a a 1"], "GF (a"))
    assert done.returncode == 2
    assert done.stderr.endswith("\n    GF (a\n         ^\n")


@pytest.mark.parametrize(
    ("edges", "formula", "reason"),
    [
        (["a a 1"], "GF a & G !a", "`GF a` and `G !a` contradict each other on any map"),
        (["a a 1", "b b 1"], "GF a & GF b", "b cannot be reached from a"),
        (["a a 1", "b b 1", "a b 1"], "GF a & GF b", "a cannot be reached from b"),
        ([], "GF a", "the start, a, has no way out"),
    ],
)
def test_no_plan(tmp_path, edges, formula, reason):
    result = roundsman_json("plan", scenario(tmp_path, edges, formula, nodes="ab"), status=1)
    assert result["cost"] is None
    assert reason in result["reason"]


def test_starting_on_the_hazard(tmp_path):
    done = roundsman("plan", scenario(tmp_path, ["hazard a 1", "a a 1"], "G !hazard", start="hazard"))
    assert done.returncode == 1
    assert "`G !hazard` cannot hold on this map: being at the start, hazard, already breaks it" in done.stderr


@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize(
    ("edges", "cost"),
    [
        (["a x 1", "a b 50", "b a 50"], 100),
        (["x x 1", "x a 1", "a b 50", "b a 50"], 100),
        (["a a 100", "a x 1", "x b 1000", "a b 1", "b a 1"], 2),
    ],
)
def test_tempting_wrong_cycles(tmp_path, edges, cost, method):
    assert api.plan(scenario(tmp_path, edges, "GF a | GF x", "a | x"), method=method).cost == cost


def test_staying_put(tmp_path):
    assert "the vehicle stays put at a" in str(api.plan(scenario(tmp_path, ["a a 1", "a b 1", "b a 1"], "GF a")))


@pytest.mark.parametrize(
    ("edge", "message"),
    [
        *((f"a a {bad}", "line 5: map.edges[0].weight: expected a number") for bad in (0, -1, ".nan", ".inf", "fast")),
        ("a z 1", "line 5: map.edges[0].to: expected one of the nodes, got 'z'"),
        ("a a,to:\u00a0a 1", "line 5: the key 'to' is given twice"),
        ("a a,wieght:\u00a02 1", "line 5: map.edges[0].wieght: unknown key; did you mean weight"),
    ],
)
def test_a_bad_edge(tmp_path, edge, message):
    path = scenario(tmp_path, [edge.replace("\u00a0", "_")], "GF a", nodes="a")
    path.write_text(path.read_text().replace(":_", ": "))
    with pytest.raises(api.InputError) as caught:
        api.load(path)
    assert str(caught.value).startswith(f"{path}, {message}")


CITY = "".join(f"  {line}\n" for line in (FOLDER / "tabletop-city.yaml").read_text().splitlines())
CLEAN = f"map:\n{CITY}start: I1\nlabels: {{Küche: P1}}\nformula: GF P5\noptimize: Küche\n"


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("lane_width: 16", "Lane Width:  0,16 m ").replace("start", "START").encode(),
        CLEAN.replace("0.042 m/s", "4,2 cm/s").replace("[170, 230]", "[1.7 m, 2300mm]").encode(),
        CLEAN.replace("optimize: Küche", "optimize:\u00a0Ku\u0308che").encode(),
    ],
    ids=["bom", "utf-16", "utf-16-be", "crlf", "typed", "units", "pasted"],
)
def test_a_file_as_people_save_it(tmp_path, data):
    (tmp_path / "clean.yaml").write_bytes(CLEAN.encode())
    (tmp_path / "s.yaml").write_bytes(data)
    assert api.plan(tmp_path / "s.yaml").cost == pytest.approx(api.plan(tmp_path / "clean.yaml").cost)


def test_a_code_page_is_named(tmp_path):
    (tmp_path / "s.yaml").write_bytes(CLEAN.encode("cp1252"))
    with pytest.raises(api.InputError, match=r"line \d+: byte 0xfc .*Windows-1252: save it as UTF-8"):
        api.load(tmp_path / "s.yaml")


def test_thirty_propositions_and_five_nested_legs(tmp_path):
    edges = [f"{a} {b} 1" for n in range(30) for a, b in (("a", f"p{n}"), (f"p{n}", "a"))]
    legs = "true"
    for leg in reversed(range(5)):
        legs = f"F(p{2 * leg} & X(!p{2 * leg + 2} U (p{2 * leg + 1} & {legs})))"
    made = api.plan(scenario(tmp_path, edges, " & ".join([legs, *(f"GF p{n}" for n in range(10, 30))])))
    assert (made.cost, made.lap, made.prefix[1::2]) == (2, 40, [f"p{n}" for n in range(10)])


def test_an_exploding_formula_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "TRANSLATION_SECONDS", 1.0)
    with pytest.raises(api.InputError, match="past the limit of 20,000 states or 1 s"):
        api.plan("data-gathering", formula=EXPLODING)


def test_ctrl_c_works_while_spot_is_busy():
    command = [sys.executable, "-m", "roundsman", "plan", "data-gathering", "--formula", EXPLODING]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as process:
        assert "translating the mission" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 130)


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a job in the background inherits "ignore"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (json.dumps({"map": "tabletop-city", "start": "I1", "optimize": "(" * 10_000 + "P1" + ")" * 10_000}), "200"),
        ("map: " + "[" * 10_000 + "]" * 10_000, "200"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "2,000,000"),
    ],
    ids=["brackets", "lists", "aliases"],
)
def test_a_bomb_is_refused_by_its_limit(tmp_path, text, limit):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(api.InputError, match=f"the limit of {limit}"):
        api.load(tmp_path / "s.yaml")


def test_the_deepest_formula_allowed_is_planned():
    assert api.plan("data-gathering", formula="X " * (limits.NESTING - 1) + "!P1").cost > 0
