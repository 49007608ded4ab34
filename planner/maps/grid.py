"""Occupancy grids, from an array or from a MovingAI `.map` file."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from planner import limits
from planner.arrays import Ints, Mask
from planner.errors import InputError
from planner.maps.places import GridPlaces
from planner.maps.system import TransitionSystem, check_size
from planner.text import read_text

FREE_CELLS = ".GS"  # ground, ground again, and swamp
BLOCKED_CELLS = "@OTW"  # out of bounds twice, trees, and water

# (rows, columns), in the order of the cells that they lead to.
_STEPS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
_HEADER_LINE = re.compile(r"(type|height|width)[\s:=]+(\S+)", re.IGNORECASE)


def system_from_grid(
    free: ArrayLike, *, diagonals: bool = False, cell: float | None = None, speed: float | None = None
) -> TransitionSystem:
    """The map of the true cells of `free[row, column]`, each named "column,row".

    A step takes `cell` metres over `speed` metres per second, 1 by default. A diagonal step is longer by the
    root of two, and needs both cells beside it free. Row 0 is on top.
    """
    grid = _checked(free)
    for name, value in (("cell", cell), ("speed", speed)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a finite number above zero, got {value!r}")
    height, width = grid.shape
    cells = np.flatnonzero(grid).astype(np.int32)
    steps = [step for step in _STEPS if diagonals or 0 in step]
    possible = np.stack([_can_step(grid, *step).ravel()[cells] for step in steps], axis=1)
    check_size(len(cells), int(np.count_nonzero(possible)))

    states = np.arange(len(cells), dtype=np.int32)
    state_at = np.empty(grid.size, dtype=np.int32)
    state_at[cells] = states
    shifts = np.array([down * width + right for down, right in steps], dtype=np.int32)
    lengths = np.broadcast_to(np.hypot(*np.transpose(steps)) * (cell or 1.0), possible.shape)[possible]
    rows, columns = np.divmod(cells, width)
    return TransitionSystem(
        GridPlaces(width, height, cells),
        place_of=states,
        sources=np.repeat(states, possible.sum(axis=1)),
        targets=state_at[(cells[:, None] + shifts)[possible]],
        weights=lengths if speed is None else lengths / speed,
        kind="grid",
        lengths=None if cell is None and speed is None else lengths,
        positions=np.column_stack([columns, height - 1 - rows]) * float(cell or 1.0),
    )


def _checked(free: ArrayLike) -> Mask:
    grid = np.asarray(free)
    if grid.ndim != 2 or grid.dtype != np.bool_:
        raise InputError(
            f"a grid is a 2-D array of booleans, true where a cell is free; got a {grid.ndim}-D array of {grid.dtype}"
        )
    _check_cells(*grid.shape)
    check_size(int(np.count_nonzero(grid)))
    if not grid.any():
        raise InputError("the grid has no free cell")
    return grid


def _check_cells(height: int, width: int) -> None:
    if height * width > limits.GRID_CELLS:
        raise InputError(f"the grid has {height * width:,} cells; the limit is {limits.GRID_CELLS:,}")


def _can_step(grid: Mask, down: int, right: int) -> Mask:
    height, width = grid.shape
    walled = np.pad(grid, 1)

    def free_at(rows: int, columns: int) -> Mask:
        return walled[1 + rows : 1 + rows + height, 1 + columns : 1 + columns + width]

    return free_at(down, right) & free_at(down, 0) & free_at(0, right)


def states_in_rectangle(places: GridPlaces, corner: tuple[int, int], opposite: tuple[int, int]) -> Ints:
    """The free cells between two (x, y) corners, both included."""
    for x, y in (corner, opposite):
        if not (0 <= x < places.width and 0 <= y < places.height):
            last = f"{places.width - 1},{places.height - 1}"
            raise InputError(f"the corner {x},{y} is outside the grid, which runs from 0,0 to {last}")
    (left, right), (top, bottom) = (sorted(pair) for pair in zip(corner, opposite, strict=True))
    rows = np.arange(top, bottom + 1, dtype=places.cells.dtype) * places.width
    firsts, ends = np.searchsorted(places.cells, [rows + left, rows + right + 1])
    if (firsts == ends).all():
        raise InputError(f"the rectangle from {left},{top} to {right},{bottom} holds no free cell")
    return np.concatenate([np.arange(first, end) for first, end in zip(firsts, ends, strict=True)])


def read_grid(path: Path) -> Mask:
    """The free cells of a MovingAI map."""
    text = read_text(path, limits.GRID_FILE_BYTES)
    # One line at a time: a file of nothing but line ends must not become a list of them.
    lines = ((line.start(), line[0].strip()) for line in re.finditer(r"\S.*", text))

    def fail(offset: int, message: str) -> InputError:
        number = 1 + text.count("\n", 0, offset)
        return InputError(f"{path}, line {number}: {message}")

    sizes: dict[str, int] = {}
    for offset, line in lines:
        if line.lower() == "map":
            break
        if line.startswith("#"):
            continue
        if not (entry := _HEADER_LINE.fullmatch(line)):
            raise fail(offset, f"expected `type`, `height`, `width` or `map` of a MovingAI header, got {line[:40]!r}")
        if (key := entry[1].lower()) != "type":
            if not re.fullmatch(r"0*[1-9][0-9]{0,17}", entry[2]) or key in sizes:
                raise fail(offset, f"expected one {key}, a whole number above zero, got {entry[2][:40]!r}")
            sizes[key] = int(entry[2])
    if missing := [key for key in ("height", "width") if key not in sizes]:
        raise InputError(f"{path}: the MovingAI header gives no {' and no '.join(missing)}")
    height, width = sizes["height"], sizes["width"]
    _check_cells(height, width)

    cells = bytearray()
    for offset, line in lines:
        if odd := re.search(f"[^{FREE_CELLS}{BLOCKED_CELLS}]", line, re.IGNORECASE | re.ASCII):
            expected = f"a free cell ({' '.join(FREE_CELLS)}) or a blocked one ({' '.join(BLOCKED_CELLS)})"
            raise fail(offset, f"expected {expected} at x = {odd.start()}, got {odd[0]!r}")
        if len(line) != width:
            raise fail(offset, f"the row has {len(line)} cells, but the header says width {width}")
        if len(cells) == height * width:
            raise fail(offset, f"the header says height {height}, but there are more rows")
        cells += line.upper().encode()
    if len(cells) < height * width:
        raise InputError(f"{path}: the header says height {height}, but there are {len(cells) // width} rows")
    is_free = np.array([chr(code) in FREE_CELLS for code in range(128)])
    return is_free[np.frombuffer(cells, dtype=np.uint8)].reshape(height, width)
