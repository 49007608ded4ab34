"""What the benchmarks have in common. It imports little, since a child's peak memory counts its parent's."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"  # real maps and known answers, beside the checkout
BARE_IMPORT = [sys.executable, "-c", "import scipy.sparse.csgraph, spot"]  # what any planner of this kind must load


def seconds_of(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    began = clock()
    work()
    return clock() - began


def least_seconds(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    """Of three tries, the one least disturbed by other processes."""
    return min(seconds_of(work, clock) for _ in range(3))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def has_shared(what: str) -> bool:
    """Whether the shared folder is there. If not, it says that `what` is left out."""
    if not SHARED.is_dir():
        print(f"Not measured: {what}. There is no folder `shared` beside the checkout.", flush=True)
    return SHARED.is_dir()
