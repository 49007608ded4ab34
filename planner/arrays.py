"""Array types, and the few array idioms that the planner shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def offsets_of(rows: Ints, count: int) -> Ints:
    """Compressed-row offsets for entries whose (sorted) row numbers are `rows`."""
    offsets = np.zeros(count + 1, dtype=np.int32)
    np.cumsum(np.bincount(rows, minlength=count), out=offsets[1:])
    return offsets


def entries_of(offsets: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Every entry of the given compressed rows: its position in `rows`, and its index."""
    first = offsets[rows]
    counts = offsets[rows + 1] - first
    owner = np.repeat(np.arange(len(rows)), counts)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(counts) - counts))[owner]


def mask_of(members: Ints, count: int) -> Mask:
    """A mask of length `count` that is true at `members`."""
    mask = np.zeros(count, dtype=np.bool_)
    mask[members] = True
    return mask
