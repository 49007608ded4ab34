"""Run the trials that a campaign still lacks, and write up all that it has."""

import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Literal

from planner.errors import InputError
from planner.plan import Plan
from planner.teams.plan import TeamPlan
from scenarios.disturbing import check_disturbances
from scenarios.links import LinkOptions
from scenarios.running import RunOptions, briefing_of
from scenarios.running.driving import scenario_of
from scenarios.running.opening import interrupting
from scenarios.scenario import Scenario
from scenarios.trials.journal import REPORT, TABLE, Journal, default_folder, replace_file
from scenarios.trials.summary import TrialsResult
from scenarios.trials.trial import Job, Trial
from scenarios.trials.workers import Batches, cores, on_cores, on_dask

MOST_RUNS = 1_000_000
MOST_JOBS = 256


class Campaign:
    """Seeds `options.seed`, `options.seed + 1` and so on. Nothing is written unless `keep_in` is called."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan | TeamPlan,
        options: RunOptions,
        runs: int,
        jobs: int | None = None,
        dask: str | None = None,
    ) -> None:
        if not 1 <= runs <= MOST_RUNS:
            raise InputError(f"runs must be from 1 to {MOST_RUNS:,}, got {runs:,}")
        if jobs is not None and not 1 <= jobs <= MOST_JOBS:
            raise InputError(f"jobs must be from 1 to {MOST_JOBS}, got {jobs:,}")
        self._one_at_a_time = options.link.over_mqtt or not options.link.simulated
        if self._one_at_a_time and (dask or (jobs or 1) > 1):
            raise InputError("over MQTT or on a robot, trials run one after another: leave out --jobs and --dask")
        if scenario.spec.keep_apart and not options.link.simulated:
            raise InputError("between trials the robots drive home with no regard for one another; use `run` instead")
        check_disturbances(scenario)
        self.job = Job(scenario, briefing_of(scenario, plan, options), options)
        self.seeds = range(options.seed, options.seed + runs)
        self.finished: dict[int, Trial] = {}
        self.folder: Path | None = None
        self.resumed = 0
        self._jobs, self._dask = jobs or cores(), dask
        self._journal: Journal | None = None
        self._command: Sequence[str] = ()

    def keep_in(self, folder: Path | None, command: Sequence[str]) -> None:
        """Keep trials in this folder, or in one named after the scenario, and take up those already there.

        `command` runs one trial again, once `--seed` is added; it is empty if none can.
        """
        self.folder, self._command = folder or default_folder(self.job), command
        self._journal = Journal(self.folder, self.job, self.seeds, command)
        self.finished = self._journal.trials
        self.resumed = len(self.finished)

    def run(self, on_progress: Callable[[int], None] | None = None) -> None:
        """`on_progress` is told how many trials are finished."""
        lacking = [seed for seed in self.seeds if seed not in self.finished]
        with interrupting(), closing(self._batches(lacking)) as batches:
            for batch in batches:
                self._keep(batch)
                if on_progress:
                    on_progress(len(self.finished))

    def result(self) -> TrialsResult:
        runs = [self.finished[seed] for seed in sorted(self.finished)]
        cost, expect = self.job.briefing.planned.cost, self.job.scenario.spec.expect
        asked, laps = len(self.seeds), self.job.options.laps
        return TrialsResult(runs, asked, laps, cost, expect, self.folder, self.resumed, self._command)

    def write_up(self) -> None:
        """Write the table and the report."""
        from scenarios.trials.report import report_of

        result = self.result()
        if self._journal and self.folder and result.runs:
            replace_file(self.folder / TABLE, result.as_csv())
            replace_file(self.folder / REPORT, report_of(result, self.job))
            if result.complete:
                self._journal.finish()

    def _keep(self, batch: list[Trial]) -> None:
        """Ctrl-C waits until this is done, so that the journal and the table agree."""
        interrupted = threading.Event()
        with interrupting(interrupted.set):
            if self._journal:
                self._journal.add(batch)
            self.finished.update((trial.seed, trial) for trial in batch)
        if interrupted.is_set():
            raise KeyboardInterrupt

    def _batches(self, seeds: list[int]) -> Batches:
        jobs = min(self._jobs, len(seeds))
        if self._dask and seeds:
            return on_dask(self.job, seeds, self._dask)
        if jobs > 1 and not self._one_at_a_time:
            return on_cores(self.job, seeds, jobs)
        return ([self.job.trial(seed, self.folder)] for seed in seeds)


def trials(
    scenario: Scenario | str | PathLike[str],
    runs: int,
    *,
    seed: int = 0,
    laps: int = 3,
    jobs: int | None = None,
    dask: str | None = None,
    link: Literal["direct", "mqtt"] | None = None,
    vehicle: str = "sim",
    broker: str | None = None,
    out: str | PathLike[str] | None = None,
) -> TrialsResult:
    """Drive a scenario once for each of `runs` seeds, on all cores unless told otherwise.

    With `out`, that folder gets the table and the report, and a later call takes up the trials kept there.
    """
    options = RunOptions(laps=laps, seed=seed, link=LinkOptions(link=link, vehicle=vehicle, broker=broker))
    # A scenario that is already loaded may differ from its file, so no command is sure to repeat its runs.
    command = run_command(str(scenario), options) if isinstance(scenario, str | PathLike) else []
    scenario = scenario_of(scenario)
    campaign = Campaign(scenario, scenario.plan("fast"), options, runs, jobs, dask)
    if out is not None:
        campaign.keep_in(Path(out), command)
    try:
        campaign.run()
    finally:
        campaign.write_up()
    return campaign.result()


def run_command(source: str, options: RunOptions, **overrides: str | None) -> list[str]:
    """The words of the `roundsman run` that repeats a simulated trial, but for its seed."""
    link = options.link
    flags = overrides | {
        "laps": options.laps,
        "ahead": options.ahead,
        "ahead-laps": options.ahead_laps,
        "link": "mqtt" if link.over_mqtt else None,
        "vehicle": None if link.vehicle == LinkOptions().vehicle else link.vehicle,
    }
    words = [word for name, value in flags.items() if value is not None for word in (f"--{name}", str(value))]
    return ["roundsman", "run", f"./{source}" if source.startswith("-") else source, *words]
