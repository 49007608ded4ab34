import pytest

from planner import limits
from planner.errors import InputError
from planner.maps.lomap import is_lomap, read_lomap
from tests.streets import edge_table

TEXT = """!Ts
directed: true
init: [no]
graph:
  nodes:
    no: {prop: !!set {on: null, dock: null}}
    010: {}
  edges:
  - [no, 010, {weight: 2.5}]
  - [010, no]
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "ts.yaml").write_text(text)
        return read_lomap(tmp_path / "ts.yaml")

    return read


def test_names_stay_as_typed(read):
    system, start = read(TEXT)
    assert edge_table(system) == [("010", "no", 1), ("no", "010", 2.5)]
    assert (start, set(system.labels)) == (("no",), {"on", "dock"})


@pytest.mark.parametrize("init", ["no", "{no: 1}", "!!set {no: null}", "!!python/object/apply:builtins.set [[no]]"])
def test_forms_of_init(read, init):
    assert read(TEXT.replace("init: [no]", f"init: {init}"))[1] == ("no",)


def test_an_undirected_grid_with_tuples_for_names(read):
    system, _ = read(
        "!Ts\ndirected: false\ngraph:\n  nodes:\n    ? &a !!python/tuple [0, 0]\n    : {location: [0, 0]}\n"
        "    ? &b !!python/tuple [0, 1]\n    : {location: !!python/tuple [0, 2]}\n  edges:\n  - [*a, *b, {weight: 3}]"
    )
    assert edge_table(system) == [("0,0", "0,1", 3), ("0,1", "0,0", 3)]
    assert system.positions.tolist() == [[0, 0], [0, 2]]


def test_tags_are_not_run(read, tmp_path):
    system, _ = read(f"{TEXT}name: !!python/object/apply:os.mkdir ['{tmp_path / 'ran'}']\n")
    assert system.size == 2
    assert not (tmp_path / "ran").exists()


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("2.5", ".nan"), "line 9: the weight of no->010 must be"),
        (TEXT.replace("[010, no]", "[010, now]"), "line 10: 'now' is not a node; did you mean no"),
        (TEXT.replace("[010, no]", "[010]"), "line 10: expected an edge"),
        (TEXT.replace("010: {}", "no: {}"), "line 7: 'no' is given twice"),
        (TEXT.replace("init: [no]", "init: [yes]"), "line 3: 'yes' is not a node"),
        (TEXT.replace("graph:", "grap:"), "expected `graph`"),
        (TEXT + "x: [", "cannot be read as YAML"),
        (TEXT + BOMB, "limit of 2,000,000 values"),
        (TEXT + "x: &x [*x]", "limit of 2,000,000 values"),
        (TEXT + "x: " + "[" * limits.NESTING + "]" * limits.NESTING, "nested deeper"),
    ],
    ids=range(10),
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [(TEXT, True), (f"%YAML 1.1\n# ours\n--- {TEXT}", True), ("# !Ts\nmap: a.map", False), ("!Tsunami {}", False)],
    ids=range(4),
)
def test_the_root_tag_marks_the_file(tmp_path, text, expected):
    (tmp_path / "a.yaml").write_text(text)
    assert is_lomap(tmp_path / "a.yaml") == expected


@pytest.mark.parametrize("robot", [1, 2])
def test_the_road_network_of_the_team_paper(shared, robot):
    system, start = read_lomap(shared / "maps" / f"lomap_robot_{robot}.yaml")
    assert (system.size, len(system.sources), start) == (26, 40, (f"u{robot}",))
    assert [system.name_of(state) for state in system.states_of("upload")] == ["u1", "u2"]
