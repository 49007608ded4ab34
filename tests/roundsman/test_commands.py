import json
import subprocess
import sys

import pytest

from tests.commands import roundsman, roundsman_json


def test_plan_gives_the_contracts_keys():
    result = roundsman_json("plan", "data-gathering", "--primitives")
    assert result.keys() >= {"cost", "lap", "prefix", "cycle", "map_states", "seconds"}
    assert result["cost_metres"] == pytest.approx(result["cost"] * 0.042)
    assert result["stretch"][0] in ("P2", "P3")
    assert len(result["primitives"]["cycle"]) == len(result["cycle"])


def test_plan_in_words_has_no_escape_codes_in_a_pipe():
    text = roundsman("plan", "data-gathering", "--primitives", "--method", "paper").stdout
    for expected in (
        "G(gather -> X(!gather U upload))",
        " min, ",
        " m) at most",
        "Set by",
        "unpark, follow_road",
        "F ",
    ):
        assert expected in text
    assert "\x1b" not in text


def test_a_map_file_with_options():
    result = roundsman_json("plan", "tabletop-city.yaml", "--start", "P1", "--formula", "GF P5", "--optimize", "P2")
    assert (result["prefix"] + result["cycle"])[0] == "P1"
    assert {"P2", "P5"} <= set(result["cycle"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "data-gatherin"], "did you mean data-gathering"),
        (["plan", "data-gathering", "--method", "slow"], "--method"),
        (["plan"], "Missing argument"),
        (["check", "data-gathering"], "give the route"),
        (["check", "data-gathering", "--cycle", "I1 I9"], "'I9', which is no place"),
    ],
)
def test_bad_usage_is_json_too(arguments, message):
    assert message in roundsman_json(*arguments, status=2)["error"]


def test_new_plans_and_overwrites_nothing(tmp_path):
    assert roundsman("new", "my file", cwd=tmp_path).returncode == 0
    assert roundsman_json("plan", "my file.yaml", cwd=tmp_path)["cost"] == 80
    assert json.loads((tmp_path / "roundsman.schema.json").read_text()) == json.loads(roundsman("schema").stdout)
    (tmp_path / "my file.yaml").write_text("mine")
    assert roundsman("new", "my file.yaml", cwd=tmp_path).returncode == 2
    assert (tmp_path / "my file.yaml").read_text() == "mine"


def test_list_version_and_help():
    assert "data-gathering " in roundsman("list").stdout
    assert roundsman("--version").stdout.startswith("roundsman 0.")
    assert "roundsman run data-gathering" in roundsman("--help").stdout


def test_check_reads_what_plan_prints(tmp_path):
    (tmp_path / "route.json").write_text(roundsman("plan", "data-gathering", "--json").stdout)
    assert "this route is optimal" in roundsman("check", "data-gathering", tmp_path / "route.json").stdout
    stricter = roundsman_json("check", "data-gathering-restricted", tmp_path / "route.json", status=1)
    assert [name for name, holds in stricter["clauses"].items() if not holds] == ["upload P5's data at P3"]


def test_without_spot_the_first_plan_says_how_to_get_it():
    script = "import sys; sys.modules['spot'] = None; from roundsman.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "plan", "data-gathering"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "conda install -c conda-forge spot" in done.stderr


def test_a_terminal_without_a_names_letters_gets_escapes(tmp_path):
    scenario = "{map: {nodes: {Küche: {}}, edges: [{from: Küche, to: Küche}]}, start: Küche, optimize: Küche}"
    (tmp_path / "s.yaml").write_text(scenario, encoding="utf-8")
    done = roundsman("plan", tmp_path / "s.yaml", env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, r"GF K\xfcche" in done.stdout) == (0, True)


def test_a_second_formula_is_not_dropped_in_silence():
    result = roundsman_json("plan", "data-gathering", "--formula", "GF P1", "--formula=GF P4", status=2)
    assert "twice" in result["error"]
