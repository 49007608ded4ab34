"""What a run says on the terminal: news as it goes, a question if the vehicle is lost, and its result."""

import sys
from typing import TYPE_CHECKING

from planner.errors import InputError
from planner.execution.log import Entry, Notice, Planned
from planner.maps.system import TransitionSystem
from roundsman.cli.shared import plain, say

if TYPE_CHECKING:
    from scenarios.running import Run, RunResult

_MOST_NEWS = 40  # lines, in a run that goes faster than anyone reads


class News:
    """Prints notices and new plans."""

    def __init__(self, endless: bool) -> None:
        self._left = sys.maxsize if endless else _MOST_NEWS

    def __call__(self, entries: list[Entry]) -> None:
        for entry in entries if self._left else ():
            if type(entry) is Notice:
                self._print(entry.time, entry.text)
            elif type(entry) is Planned and entry.reason:
                self._print(entry.time, f"new plan, cost {entry.cost:,.1f} s: {entry.reason}")

    def _print(self, time: float, text: str) -> None:
        if self._left:
            self._left -= 1
            line = f"{time:9.1f} s  {plain(text)}"
            say(line if self._left else "           (no more news is printed; --record keeps it all)")


def ask_where(run: "Run", robot: int) -> int | None:
    """Ask on the terminal where a lost vehicle stands."""
    system = run.briefing.systems[robot]
    who = "The vehicle" if len(run.scene.robots) == 1 else run.scene.robots[robot].name
    say(f"{who} is lost: {run.lost[robot]}.")
    while name := _answer("Put it at a place, facing along its lane, and type the place's name (Enter gives up): "):
        try:
            states = [int(state) for state in system.states_of(name)]
        except InputError as error:
            say(str(error))
            continue
        if len(states) == 1:
            return states[0]
        choices = {str(number): state for number, state in enumerate(states[:20], start=1)}
        for number, state in choices.items():
            say(f"  {number}: {_approach(system, state)}")
        if (number := _answer("Which of these? ")) in choices:
            return choices[number]
    return None


def _answer(question: str) -> str:
    print(question, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def _approach(system: TransitionSystem, state: int) -> str:
    words = system.name_of(state)
    for edge in (system.targets == state).nonzero()[0][:1]:
        words += f", coming from {system.name_of(system.sources[edge])} by {system.road_of(edge)}"
    if system.positions is not None:
        words += " (x {:.2f}, y {:.2f})".format(*system.positions[state])
    return words


def print_result(result: "RunResult") -> None:
    measured = "none yet: no whole gap has been driven on the cycle"
    if result.measured_cost is not None:
        change = round(result.measured_cost / result.planned_cost - 1, 3)
        measured = f"{result.measured_cost:,.2f} s" + (f" ({change:+.1%})" if change else "")
    rows = {
        "Verdict": result.verdict + (f": {result.reason}" if result.reason else ""),
        "Driven": f"{result.laps:,} lap{'s' * (result.laps != 1)} in {result.duration:,.1f} s",
        "Planned cost": f"{result.planned_cost:,.2f} s",
        "Measured cost": measured,
        "Gap in prefix": "" if result.prefix_gap is None else f"{result.prefix_gap:,.2f} s",
        "Replans": f"{result.replans:,}" if result.replans else "",
        "Waited": ", ".join(f"{each['name']} {each['waited']:,.1f} s" for each in result.more.get("robots", ())),
        "Events": ", ".join(f"{count:,} {kind}" for kind, count in result.events.items() if count),
        "Expectation": "" if result.unmet is None else "; ".join(result.unmet) or "met",
    }
    print_facts(rows)


def print_facts(rows: dict[str, str]) -> None:
    """A row with no text is left out."""
    for name, text in rows.items():
        if text:
            print(f"{name:<15}{plain(text)}")
