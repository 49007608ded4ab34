"""Plan the endless route that meets an LTL mission with the shortest worst gap, and drive it.

Each name is imported on first use, so that the command line and a vehicle's computer load only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from planner.errors import InputError, LinkError, NoPlanError, RoundsmanError

if TYPE_CHECKING:
    from roundsman.api import check, load, plan, run
    from roundsman.plans import Plan
    from scenarios.checking import CheckResult
    from scenarios.recording import Comparison, ReplayResult, compare, replay
    from scenarios.result import RunResult
    from scenarios.scenario import Scenario
    from scenarios.trials import TrialsResult, trials

__all__ = [  # noqa: RUF022  (the functions come first, in the order of their use)
    "load",
    "plan",
    "run",
    "replay",
    "check",
    "compare",
    "trials",
    "Scenario",
    "Plan",
    "RunResult",
    "ReplayResult",
    "CheckResult",
    "Comparison",
    "TrialsResult",
    "RoundsmanError",
    "InputError",
    "NoPlanError",
    "LinkError",
]

_HOMES = {
    "roundsman.api": ("load", "plan", "run", "check"),
    "roundsman.plans": ("Plan",),
    "scenarios.checking": ("CheckResult",),
    "scenarios.recording": ("replay", "compare", "ReplayResult", "Comparison"),
    "scenarios.result": ("RunResult",),
    "scenarios.scenario": ("Scenario",),
    "scenarios.trials": ("trials", "TrialsResult"),
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("roundsman")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'roundsman' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
