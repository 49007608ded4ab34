"""One run of a campaign, boiled down."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from planner.execution.log import Entry, Visit
from scenarios.briefing import Briefing
from scenarios.running import RunOptions, drive, open_run
from scenarios.scenario import Scenario
from scenarios.trials.homing import bring_home

GAP_STEPS = 200  # gaps are counted in steps of this fraction of the planned cost


@dataclass(frozen=True)
class Trial:
    """Its fields are a line of the journal, and so part of the stored format."""

    seed: int
    verdict: str
    measured_cost: float | None
    prefix_gap: float | None
    laps: int
    replans: int
    obstacles: int
    duration: float
    reason: str
    passed: bool  # it did as the scenario expects
    unmet: list[str]
    gaps: dict[str, int]  # how many gaps there were of each length, in steps
    recording: str = ""  # a vehicle that is not simulated cannot repeat a seed, so its trials are recorded


@dataclass(frozen=True, eq=False)
class Job:
    """All that a trial depends on, bar its seed. It is sent to each worker once."""

    scenario: Scenario
    briefing: Briefing
    options: RunOptions

    def fingerprint(self) -> str:
        """Equal for two jobs whose trials can be put together."""
        link, spec = self.options.link, self.scenario.spec
        # Not the scenario's text: a comment changes no trial, and keys given from Python are not in it.
        world = spec.model_dump(mode="json", include={"disturbances", "solid"})
        facts = [world, self.briefing.as_json(), link.over_mqtt, link.vehicle]
        digest = hashlib.sha256(json.dumps(facts).encode())
        for system in self.briefing.systems:
            named = (*system.labels.values(), *system.roads.values())
            for array in (system.sources, system.targets, system.weights, *named):
                digest.update(array.tobytes())
            digest.update(repr((sorted(system.closed), sorted(system.dwells.items()))).encode())
        return digest.hexdigest()

    def trials(self, seeds: Iterable[int]) -> list[Trial]:
        return [self.trial(seed) for seed in seeds]

    def trial(self, seed: int, folder: Path | None = None) -> Trial:
        options = replace(self.options, seed=seed)
        if not options.link.simulated:
            bring_home(self.scenario, self.briefing, options.link)
            options = replace(options, record=folder and _unused_recording(folder, seed))
        gaps: Counter[str] = Counter()
        step = self.briefing.planned.cost / GAP_STEPS

        def count_gaps(entries: list[Entry]) -> None:
            for entry in entries:
                if type(entry) is Visit and entry.settled and entry.gap is not None:
                    gaps[str(round(entry.gap / step))] += 1

        with open_run(self.scenario, self.briefing, options) as run:
            drive(run, count_gaps)
        result = run.result()
        return Trial(
            seed=seed,
            verdict=result.verdict.value,
            measured_cost=result.measured_cost,
            prefix_gap=result.prefix_gap,
            laps=result.laps,
            replans=result.replans,
            obstacles=result.events.get("obstacle", 0),
            duration=result.duration,
            reason=result.reason,
            passed=result.passed,
            unmet=result.unmet or [],
            gaps=dict(gaps),
            recording=str(options.record or ""),
        )


def _unused_recording(folder: Path, seed: int) -> Path:
    """An interrupted trial is driven again, and its first recording stays."""
    path, attempt = folder / f"seed-{seed}.mcap", 1
    while path.exists():
        attempt += 1
        path = folder / f"seed-{seed}-try-{attempt}.mcap"
    return path
