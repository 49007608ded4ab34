"""The file in which a campaign keeps each trial as it finishes: one line of JSON each, after a header."""

import json
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from planner.errors import InputError
from scenarios.trials.trial import Trial

FORMAT = 1
JOURNAL, TABLE, REPORT = "journal.jsonl", "trials.csv", "report.html"
_FINISHED = json.dumps({"finished": True})


def default_folder(title: str, fingerprint: str) -> Path:
    """That of the same campaign left unfinished, or else a new one."""
    stem = re.sub(r"\W+", "-", title)[:60].strip("-") or "scenario"
    folders = (Path(f"{stem}-trials" + (f"-{number}" if number > 1 else "")) for number in count(1))
    return next(folder for folder in folders if not folder.exists() or _is_unfinished(folder, fingerprint))


class Journal:
    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._path = folder / JOURNAL
        self.trials: dict[int, Trial] = {}
        lines = _lines(self._path)
        if lines and lines[0] != _header(fingerprint):
            raise InputError(
                f"{folder} holds trials of another scenario, other options or another version; choose another --out"
            )
        if not lines and (taken := [name for name in (TABLE, REPORT) if (folder / name).exists()]):
            raise InputError(f"{folder / taken[0]} already exists, and is not of this campaign; choose another --out")
        for line in lines[1:]:
            try:
                trial = Trial(**json.loads(line))
            except (ValueError, TypeError):
                continue  # the mark of a finish, or a line that a crash tore; that trial is run again
            self.trials[trial.seed] = trial
        folder.mkdir(parents=True, exist_ok=True)
        self._append([""] if lines else [_header(fingerprint)])

    def add(self, trials: Iterable[Trial]) -> None:
        self._append(json.dumps(vars(trial)) for trial in trials)

    def finish(self) -> None:
        self._append([_FINISHED])

    def _append(self, lines: Iterable[str]) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)


def _header(fingerprint: str) -> str:
    return json.dumps({"format": FORMAT, "fingerprint": fingerprint})


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else []


def _is_unfinished(folder: Path, fingerprint: str) -> bool:
    lines = _lines(folder / JOURNAL)
    return bool(lines) and lines[0] == _header(fingerprint) and lines[-1] != _FINISHED
