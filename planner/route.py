"""An endless route on one map: a prefix, then a cycle for ever."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, cycle

from planner.maps.system import TransitionSystem


@dataclass(frozen=True, slots=True)
class Route:
    """Edges rather than states, since two states may be joined by several."""

    prefix: tuple[int, ...]
    cycle: tuple[int, ...]

    def edges(self) -> Iterator[int]:
        return chain(self.prefix, cycle(self.cycle))

    def start(self, system: TransitionSystem) -> int:
        return int(system.sources[next(self.edges())])

    def tightened(self) -> "Route":
        """The same run, with a cycle that repeats no shorter one and a prefix that stops on joining it."""
        size = len(self.cycle)
        period = next(p for p in range(1, size + 1) if size % p == 0 and self.cycle[p:] == self.cycle[:-p])
        loop, shared = self.cycle[:period], 0
        while shared < len(self.prefix) and self.prefix[-1 - shared] == loop[(-1 - shared) % period]:
            shared += 1
        turn = -shared % period
        return Route(self.prefix[: len(self.prefix) - shared], loop[turn:] + loop[:turn])
