import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from planner.errors import InputError
from planner.maps.city import system_from_city
from planner.maps.geometry import nearest_on
from scenarios.taping import write_taping_plan
from tests.commands import roundsman
from tests.disks import full_disk
from tests.khepera_rides import PROVING_GROUND, city


def words_of(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def taped_from_tables(words):
    """Points along the tape that a person would lay from the printed rows alone, in metres."""
    points, last = [], None
    for name, x, y, way in zip(words, words[1:], words[2:], words[3:], strict=False):
        if not (re.fullmatch(r"[A-Z]+\d+", name) and re.match("start|straight|bend", way)):
            continue
        here = complex(float(x), float(y))
        figures = [float(figure) for figure in re.findall(r"-?[\d.]+", way)]
        if way.startswith("straight"):
            assert abs(here - last) == pytest.approx(figures[0], abs=0.2)
            points += list(np.linspace(last, here, 20))
        elif way.startswith("bend"):
            centre = complex(*figures[1:])
            angles = np.angle(last - centre) + np.linspace(0, np.angle((here - centre) / (last - centre)), 20)
            points += list(centre + figures[0] * np.exp(1j * angles))
        last = here
    return np.array(points) / 100


@pytest.mark.parametrize("name", ["data-gathering", "harbour-town"])
def test_tape_laid_from_the_tables_is_the_tape_that_the_robot_expects(name, tmp_path):
    system, taping = city(name)
    write_taping_plan(system, name, tmp_path / "plan.svg")
    words = words_of(tmp_path / "plan.svg")
    laid = taped_from_tables(words)
    for point in laid[::3]:
        assert min(abs(nearest_on(line.points, point.real, point.imag)[1]) for line in taping.lines) < 0.002
    for line in taping.lines:
        assert np.abs(laid - complex(*line.points[0])).min() < 0.001 > np.abs(laid - complex(*line.points[-1])).min()
    bars = [
        (row[0], float(row[1]), float(row[2]))
        for row in zip(words, words[1:], words[2:], words[3:], strict=False)
        if row[3].startswith("facing")
    ]
    for mark in taping.marks:
        assert any(
            place == mark.place and math.dist((x, y), (mark.x * 100, mark.y * 100)) < 0.1 for place, x, y in bars
        )


def test_names_stay_text(tmp_path):
    roads = {**PROVING_GROUND.roads}
    roads["<b>&\x07"] = roads.pop("north")
    write_taping_plan(system_from_city(replace(PROVING_GROUND, roads=roads)), "</text><script>", tmp_path / "plan.svg")
    words = words_of(tmp_path / "plan.svg")
    assert "Taping plan: </text><script>" in words and "Line A: <b>& , to I1" in words


def test_the_command_writes_a_picture(tmp_path):
    assert roundsman("draw", "harbour-town", "--tape", "-o", tmp_path / "plan.png").returncode == 0
    darkest, palest = Image.open(tmp_path / "plan.png").convert("L").getextrema()
    assert darkest < 30 and palest == 255


def test_a_refusal_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        write_taping_plan(city()[0], "", tmp_path / "plan.doc")
    with pytest.raises(InputError, match="lane_width"):
        write_taping_plan(system_from_city(replace(PROVING_GROUND, lane_width=0.14)), "", tmp_path / "plan.pdf")
    assert not list(tmp_path.iterdir())


def test_a_plan_that_cannot_be_written_leaves_the_earlier_one(tmp_path):
    system, path = city()[0], tmp_path / "plan.svg"
    path.write_text("earlier")
    with full_disk(), pytest.raises(InputError, match=r"cannot write .*plan\.svg"):
        write_taping_plan(system, "", path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
