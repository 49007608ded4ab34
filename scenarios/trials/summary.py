"""What the trials of a campaign add up to."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv

from scenarios.format.disturbances import Expect
from scenarios.trials.trial import Trial

FORMAT = 1  # of the journal, the table and `--json`
CONFIDENCE = 0.95
_COLUMNS = (
    "seed",
    "verdict",
    "measured_cost",
    "prefix_gap",
    "laps",
    "replans",
    "obstacles",
    "duration",
    "passed",
    "reason",
)


@dataclass(frozen=True)
class TrialsResult:
    runs: list[Trial] = field(repr=False)  # by seed
    asked: int  # more than were run, if the campaign was interrupted
    laps: int | None  # asked of each
    planned_cost: float
    expect: Expect | None
    folder: Path | None = None  # where the table and the report are
    resumed: int = 0  # trials kept from an earlier start
    command: Sequence[str] = field(default=(), repr=False)  # runs one trial again, once `--seed` is added

    @property
    def complete(self) -> bool:
        return len(self.runs) == self.asked

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(trial.verdict for trial in self.runs)

    @property
    def held(self) -> int:
        """How many runs ended `ok`."""
        return self.verdicts["ok"]

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) confidence interval of the share of runs that hold."""
        held, failed, tail = self.held, len(self.runs) - self.held, (1 - CONFIDENCE) / 2
        low = float(betaincinv(held, failed + 1, tail)) if held else 0.0
        return low, float(betaincinv(held + 1, failed, 1 - tail)) if failed else 1.0

    @property
    def as_expected(self) -> int:
        return sum(trial.passed for trial in self.runs)

    @property
    def passed(self) -> bool:
        """Whether enough runs did as the scenario expects; by default, whether all ended `ok`."""
        return self.complete and self.as_expected / self.asked >= (self.expect.share if self.expect else 1.0) - 1e-12

    @property
    def costs(self) -> dict[str, float] | None:
        """The spread of the runs' measured costs."""
        costs = [trial.measured_cost for trial in self.runs if trial.measured_cost is not None]
        names = ("least", "median", "p95", "most")
        return dict(zip(names, np.percentile(costs, [0, 50, 95, 100]).tolist(), strict=True)) if costs else None

    def worst(self, count: int) -> list[Trial]:
        """Those that fell short first, violations before stops, and then by their longest gap."""
        severity = {"violated": 0, "stopped": 1, "ok": 2}
        return sorted(self.runs, key=lambda run: (run.passed, severity[run.verdict], -(run.measured_cost or 0)))[:count]

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "planned_cost": self.planned_cost,
            "complete": self.complete,
            "passed": self.passed,
            "held": self.held,
            "interval": self.interval,
            "measured_costs": self.costs,
            "resumed": self.resumed,
            "folder": self.folder and str(self.folder),
            "runs": [{name: getattr(trial, name) for name in (*_COLUMNS, "unmet")} for trial in self.runs],
        }

    def as_csv(self) -> str:
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(_COLUMNS)
        table.writerows([_cell(getattr(trial, name)) for name in _COLUMNS] for trial in self.runs)
        return text.getvalue()


def _cell(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
