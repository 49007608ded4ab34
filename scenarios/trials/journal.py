"""The file in which a campaign keeps each trial as it finishes, as lines of JSON. docs/trials.md gives the format."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from planner.errors import InputError
from scenarios.format.disturbances import Expect
from scenarios.showing.replacing import naming_failure, replacing
from scenarios.trials.summary import FORMAT, TrialsResult
from scenarios.trials.trial import Job, Trial

JOURNAL, TABLE, REPORT = "journal.jsonl", "trials.csv", "report.html"
_RESUMES = "; the same command resumes"
_FINISHED = {"finished": True}
_TRIAL_KEYS = [each.name for each in fields(Trial)]

_Line = dict[str, Any]


def default_folder(job: Job) -> Path:
    """That of the same campaign left unfinished, or else a new one."""
    stem, header = re.sub(r"\W+", "-", job.briefing.title)[:60].strip("-") or "scenario", _header(job)
    folders = (Path(f"{stem}-trials" + (f"-{number}" if number > 1 else "")) for number in count(1))
    return next(folder for folder in folders if not folder.exists() or _is_unfinished(folder, header))


class Journal:
    def __init__(self, folder: Path, job: Job, seeds: range, command: Sequence[str]) -> None:
        self._path = folder / JOURNAL
        lines, header = _lines(self._path), _header(job)
        if lines and lines[0] != header:
            made_by = lines[0].get("roundsman", header["roundsman"])
            whose = "another scenario or other options" if made_by == header["roundsman"] else f"Roundsman {made_by}"
            raise InputError(f"{folder} holds trials of {whose}, which cannot be added to; choose another --out")
        if not lines and (taken := [name for name in (JOURNAL, TABLE, REPORT) if _has_content(folder / name)]):
            raise InputError(f"{folder / taken[0]} already exists, and is not of this campaign; choose another --out")
        if folder.is_file():
            raise InputError(f"{folder} is a file; trials need a folder for their table and report")
        self.trials = _trials(lines, seeds)
        folder.mkdir(parents=True, exist_ok=True)
        start = {"start": {"seed": seeds.start, "runs": len(seeds), "command": list(command)}}
        # A crash may have torn the last line.
        self._append([start] if lines else [header, start], lead="\n" if lines else "")

    def add(self, trials: Iterable[Trial]) -> None:
        self._append(map(vars, trials))

    def finish(self) -> None:
        self._append([_FINISHED])

    def _append(self, lines: Iterable[_Line], lead: str = "") -> None:
        with naming_failure(self._path, _RESUMES), self._path.open("a", encoding="utf-8") as file:
            file.write(lead + "".join(f"{json.dumps(line)}\n" for line in lines))


def read_trials(folder: Path) -> TrialsResult:
    """What the campaign last started in this folder has come to. It needs no scenario, and runs nothing."""
    lines = _lines(folder / JOURNAL)
    if not lines or "format" not in lines[0]:
        raise InputError(f"{folder} holds no trials: expected a scenario, or a folder with a {JOURNAL}")
    header = lines[0]
    if header["format"] != FORMAT:
        raise InputError(
            f"{folder} has trials of format {header['format']}, and this Roundsman reads {FORMAT}; "
            f"they were made by version {header.get('roundsman', 'unknown')}"
        )
    try:
        start = [line["start"] for line in lines if "start" in line][-1]
        trials = _trials(lines, range(start["seed"], start["seed"] + start["runs"]))
        expect = header["expect"] and Expect.model_validate(header["expect"])
        runs = [trials[seed] for seed in sorted(trials)]
        laps, cost = header["laps"], header["planned_cost"]
        return TrialsResult(runs, start["runs"], laps, cost, expect, folder, len(runs), start["command"])
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{folder / JOURNAL} is damaged in the lines that describe its campaign") from None


def replace_file(path: Path, text: str) -> None:
    """Whole or not at all, so that a full disk leaves the earlier file as it was."""
    with replacing(path, _RESUMES) as file:
        file.write(text.encode(errors="replace"))


def _header(job: Job) -> _Line:
    expect = job.scenario.spec.expect
    return {
        "format": FORMAT,
        "roundsman": version("roundsman"),
        "fingerprint": job.fingerprint(),
        "title": job.briefing.title,
        "laps": job.options.laps,
        "planned_cost": job.briefing.planned.cost,
        "expect": expect and expect.model_dump(),
    }


def _lines(path: Path) -> list[_Line]:
    """Those that are whole."""
    lines = []
    for text in path.read_bytes().splitlines() if path.is_file() else ():
        try:
            line = json.loads(text)
        except ValueError:
            continue
        if isinstance(line, dict):
            lines.append(line)
    return lines


def _trials(lines: list[_Line], seeds: range) -> dict[int, Trial]:
    whole = (line for line in lines if all(key in line for key in _TRIAL_KEYS) and type(line["seed"]) is int)
    return {line["seed"]: Trial(*(line[key] for key in _TRIAL_KEYS)) for line in whole if line["seed"] in seeds}


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _is_unfinished(folder: Path, header: _Line) -> bool:
    lines = _lines(folder / JOURNAL)
    return bool(lines) and lines[0] == header and lines[-1] != _FINISHED
