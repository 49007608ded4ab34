"""The three ways in which a job can fail. Each has its own exit status on the command line."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class RoundsmanError(Exception):
    """Base of every error that Roundsman raises on purpose."""


class InputError(RoundsmanError):
    """A file, formula or option is wrong, or past a stated limit (exit 2)."""


class NoPlanError(RoundsmanError):
    """No run satisfies the mission (exit 1). `clauses` names a smallest set that cannot hold together."""

    def __init__(self, reason: str, clauses: tuple[str, ...] = ()) -> None:
        super().__init__(reason)
        self.clauses = clauses


class LinkError(RoundsmanError):
    """A broker or a vehicle could not be reached (exit 3)."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The tail of a message that offers the known names nearest to `name`, or "" if none is near."""
    by_folded = {other.casefold(): other for other in islice(known, 20_000)}
    folded = name.casefold()
    near = [folded] if folded in by_folded else get_close_matches(folded, by_folded, n=5, cutoff=0.5)
    return f"; did you mean {', '.join(sorted(by_folded[other] for other in near))}?" if near else ""
