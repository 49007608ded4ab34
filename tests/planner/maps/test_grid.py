import math

import numpy as np
import pytest

from planner import limits
from planner.errors import InputError
from planner.maps.grid import read_grid, system_from_grid
from tests.streets import edge_table

TEXT = "type octile\nheight 2\nwidth 4\nmap\n.G@S\nTW.O\n"
FREE = [[True, True, False, True], [False, False, True, False]]


@pytest.mark.parametrize("diagonals", [False, True])
@pytest.mark.parametrize("shape", [(7, 9), (1, 5), (5, 1), (4, 2)])
def test_edges_are_those_found_cell_by_cell(shape, diagonals):
    free = np.random.default_rng(3).random(shape) < 0.75
    cells = {(x, y) for y, x in np.argwhere(free).tolist()}
    expected = sorted(
        (f"{x},{y}", f"{u},{v}", math.hypot(x - u, y - v))
        for x, y in cells
        for u, v in cells
        if max(abs(x - u), abs(y - v)) == 1 and {(x, v), (u, y)} <= cells and (diagonals or x == u or y == v)
    )
    system = system_from_grid(free, diagonals=diagonals)
    assert edge_table(system) == expected
    assert (np.diff(system.sources) >= 0).all()


def test_row_zero_is_on_top_and_cells_have_a_size():
    system = system_from_grid(np.array(FREE), cell=0.5, speed=2.0)
    assert system.positions.tolist() == [[0, 0.5], [0.5, 0.5], [1.5, 0.5], [1, 0]]
    assert (system.lengths.tolist(), system.weights.tolist()) == ([0.5, 0.5], [0.25, 0.25])


@pytest.mark.parametrize(
    ("free", "options", "message"),
    [
        ([True], {}, "2-D array of booleans"),
        ([[0, 100]], {}, "true where a cell is free"),
        ([[False]], {}, "no free cell"),
        ([[True]], {"speed": 0}, "speed must be"),
        ([[True]], {"cell": math.nan}, "cell must be"),
    ],
)
def test_bad_arrays(free, options, message):
    with pytest.raises(InputError, match=message):
        system_from_grid(free, **options)


def test_too_many_states(monkeypatch):
    monkeypatch.setattr(limits, "MAP_STATES", 3)
    with pytest.raises(InputError, match="4 states; the limit is 3"):
        system_from_grid(FREE)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.strip().encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", " \t\n\n").encode(),
        TEXT.lower().encode(),
        b"# ours\nWIDTH: 4\nHeight\t2\nMap\n  .G@S\n  TW.O",
    ],
)
def test_files_as_editors_save_them(tmp_path, data):
    (tmp_path / "a.map").write_bytes(data)
    assert read_grid(tmp_path / "a.map").tolist() == FREE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("TW.O", "TW.", "line 6: the row has 3 cells"),
        ("TW.O", "T#.O", "line 6: .* at x = 1, got '#'"),
        ("TW.O", "", "height 2, but there are 1 rows"),
        ("TW.O", "TW.O\n....", "line 7: .* more rows"),
        ("height 2", "height two", "line 2: expected one height"),
        ("height 2", "height 2\nheight 3", "line 3: expected one height"),
        ("height 2", "", "gives no height"),
        ("map\n", "", "line 4: expected `type`"),
        ("height 2", "height 1000000000", "4,000,000,000 cells; the limit"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    (tmp_path / "a.map").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_grid(tmp_path / "a.map")


@pytest.mark.parametrize(("name", "free"), [("warehouse-10-20-10-2-1.map", 5_699), ("Berlin_1_256.map", 47_540)])
def test_the_benchmark_maps(shared, name, free):
    assert system_from_grid(read_grid(shared / "maps" / name)).size == free
