"""One HTML page on a campaign, which needs no other file, no script and no network."""

import base64
import shlex
from collections import Counter
from html import escape
from importlib.metadata import version
from importlib.resources import files
from string import Template

from scenarios.showing import picture_png
from scenarios.trials.charts import histogram
from scenarios.trials.summary import CONFIDENCE, TrialsResult
from scenarios.trials.trial import GAP_STEPS, Job, Trial

_WORST = 10
_SCENARIO_CHARACTERS = 20_000
_NO_GAPS = "<p>No run went far enough to measure a gap.</p>"


def report_of(result: TrialsResult, job: Job) -> str:
    briefing, costs, text = job.briefing, result.costs, job.scenario.text
    plain = {
        "title": briefing.title,
        "setting": _setting(result, job),
        "share": percent(result.held / len(result.runs)),
        "held": held_in_words(result),
        "longest": f"{costs['most']:,.1f} s" if costs else "none",
        "spread": costs_in_words(result),
        "check": "Passed" if result.passed else "Failed" if result.complete else "Unfinished",
        "check_class": "ok" if result.passed else "stopped",
        "expected": check_in_words(result),
        "scenario": text[:_SCENARIO_CHARACTERS] + "\n…" * (len(text) > _SCENARIO_CHARACTERS),
        "version": version("roundsman"),
    }
    clauses = [*briefing.mission.clauses, ("A gap ends at", briefing.mission.optimize)]
    return Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8")).substitute(
        {name: escape(value) for name, value in plain.items()},
        run_chart=_run_chart(result),
        gap_chart=_gap_chart(result),
        worst_rows="".join(_worst_row(trial, result) for trial in result.worst(_WORST)),
        mission_rows="".join(
            f"<tr><th>{escape(name if name != ltl else '')}</th><td><code>{escape(ltl)}</code></td></tr>"
            for name, ltl in clauses
        ),
        picture=base64.b64encode(picture_png(briefing.scene, briefing.planned)).decode(),
    )


def percent(share: float) -> str:
    """With as many decimals as it takes not to round to all or none."""
    digits = next(n for n in range(1, 9) if share in (0, 1) or 0 < round(100 * share, n) < 100)
    return f"{round(100 * share, digits):.10g}%"


def held_in_words(result: TrialsResult) -> str:
    low, high = result.interval
    others = "".join(f", {count:,} {verdict}" for verdict, count in sorted(result.verdicts.items()) if verdict != "ok")
    interval = f"{percent(CONFIDENCE)} confidence interval {percent(low)} to {percent(high)}"
    return f"{result.held:,} of {len(result.runs):,} runs held{others}; {interval}"


def costs_in_words(result: TrialsResult) -> str:
    costs, planned = result.costs, f"planned {result.planned_cost:,.1f} s"
    if costs is None:
        return f"{planned}; no run went far enough to measure a gap"
    return planned + "; median {median:,.1f} s, 95th percentile {p95:,.1f} s, worst {most:,.1f} s".format(**costs)


def check_in_words(result: TrialsResult) -> str:
    expect = result.expect
    wanted = f"end {expect.verdict if expect else 'ok'}"
    if expect and expect.largest_gap is not None:
        wanted += f" with no gap over {expect.largest_gap:g} s"
    who = f"at least {percent(expect.share)} of runs" if expect and expect.share < 1 else "every run"
    return f"{who} must {wanted}; {result.as_expected:,} of {len(result.runs):,} did"


def replay_command(trial: Trial, result: TrialsResult) -> str:
    """For a scenario that was made in Python, the call."""
    if trial.recording:
        return shlex.join(["roundsman", "replay", trial.recording])
    if not result.command:
        return f"roundsman.run(scenario, laps={result.laps}, seed={trial.seed})"
    return shlex.join([*result.command, "--seed", str(trial.seed)])


def _setting(result: TrialsResult, job: Job) -> str:
    link, first = job.options.link, job.options.seed
    count = f"{len(result.runs):,}" + ("" if result.complete else f" of {result.asked:,}")
    how = f"vehicle {link.vehicle}, {'over MQTT' if link.over_mqtt else 'direct link'}"
    runs = f"{count} runs, seeds {first} to {first + result.asked - 1}" if result.asked > 1 else f"1 run, seed {first}"
    return f"{runs}; {job.options.laps} lap{'s' * (job.options.laps != 1)} a run; {how}"


def _run_chart(result: TrialsResult) -> str:
    costs = [trial.measured_cost for trial in result.runs if trial.measured_cost is not None]
    return histogram(costs, [1] * len(costs), result.planned_cost, "runs") if costs else _NO_GAPS


def _gap_chart(result: TrialsResult) -> str:
    gaps: Counter[str] = Counter()
    for trial in result.runs:
        gaps.update(trial.gaps)
    grain = result.planned_cost / GAP_STEPS
    seconds = [int(steps) * grain for steps in gaps]
    return histogram(seconds, list(gaps.values()), result.planned_cost, "gaps", grain) if gaps else _NO_GAPS


def _worst_row(trial: Trial, result: TrialsResult) -> str:
    cost = "none" if trial.measured_cost is None else f"{trial.measured_cost:,.1f} s"
    notes = trial.unmet if trial.verdict == "ok" else [trial.reason]
    return (
        f'<tr><td class="number">{trial.seed}</td><td class="{escape(trial.verdict)}">{escape(trial.verdict)}</td>'
        f'<td class="number">{cost}</td><td class="number">{trial.replans}</td>'
        f"<td><code>{escape(replay_command(trial, result))}</code>"
        f"{''.join(f'<p>{escape(note)}</p>' for note in notes)}</td></tr>"
    )
