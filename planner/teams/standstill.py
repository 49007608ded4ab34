"""Tell a deadlock from a robot that merely waits."""

from collections.abc import Sequence

from planner.teams.driver import Driver


def deadlock_of(drivers: Sequence[Driver]) -> str:
    """Who stands where, if no robot drives and each that is blocked has another just ahead; otherwise "".

    A vehicle does not say what blocks it, so that is inferred from where the others are.
    """
    if not all(driver.waits or driver.blocked_since is not None for driver in drivers):
        return ""
    facts = []
    for driver in drivers:
        if driver.waits:
            facts.append(f"{driver.name} waits {driver.whereabouts()} for a meeting")
            continue
        ahead = _ends(driver)[-1]
        if not (others := [other.name for other in drivers if other is not driver and ahead in _ends(other)]):
            return ""
        facts.append(f"{driver.name} is blocked by {' or '.join(others)} on its way to {ahead}")
    return "; ".join(facts)


def _ends(driver: Driver) -> list[str]:
    """The place at which it stands, or the two between which it does."""
    system, edge = driver.system, driver.blocked_on
    if driver.waits:
        if not driver.made or (move := driver.stage(driver.made).move).end == 1:
            return [system.name_of(driver.state)]
        edge = move.edge
    return [system.name_of(system.sources[edge]), system.name_of(system.targets[edge])]
