"""Travel times in whole ticks, and how large a joint system they make."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from planner import limits
from planner.arrays import Floats, Ints, mask_of
from planner.errors import InputError
from planner.maps.system import TransitionSystem

# By default times are rounded to within this share, if that takes no more than so many joint states.
_CLOSE_ENOUGH = 0.02
_COMFORTABLE_STATES = 50_000
_EXACT = 1e-9


def ticks_of(seconds: Floats, resolution: float) -> Floats:
    """To the nearest tick, and at least one."""
    return np.maximum(np.rint(seconds / resolution), 1.0)


def usable_edges(system: TransitionSystem, starts: Ints) -> Ints:
    """The open edges that can be reached from a start."""
    edges = np.delete(np.arange(len(system.sources)), list(system.closed))
    sources = np.append(system.sources[edges], np.full(len(starts), system.size)).astype(np.int32)
    targets = np.append(system.targets[edges], starts).astype(np.int32)
    graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(system.size + 1,) * 2)
    reached = mask_of(breadth_first_order(graph, system.size, return_predecessors=False), system.size + 1)
    return edges[reached[system.sources[edges]]]


@dataclass(frozen=True, eq=False)
class Rounding:
    resolution: float  # seconds per tick
    seconds: Sequence[Floats]  # per robot, of each usable edge
    states: Sequence[int]  # per robot, how many it can reach

    @cached_property
    def _misses(self) -> tuple[Floats, Floats]:
        seconds = np.concatenate(self.seconds)
        misses = np.abs(ticks_of(seconds, self.resolution) * self.resolution - seconds)
        return np.where(misses > _EXACT * seconds, misses, 0.0), seconds

    @property
    def error(self) -> float:
        """The most seconds by which rounding changes an edge."""
        return float(self._misses[0].max(initial=0.0))

    @property
    def share(self) -> float:
        """The largest share by which it does."""
        return float(np.divide(*self._misses).max(initial=0.0))

    @cached_property
    def size(self) -> tuple[float, float]:
        """Upper bounds on the joint states and edges: every mix of positions in which some robot is at a place."""
        between = [float((ticks_of(each, self.resolution) - 1).sum()) for each in self.seconds]

        def mixes(own: Sequence[int]) -> float:
            # Summed by the first robot that is at a place, since the difference of two products can lose every digit.
            anywhere = [count + mid for count, mid in zip(own, between, strict=True)]
            return sum(math.prod([*between[:i], own[i], *anywhere[i + 1 :]]) for i in range(len(own)))

        return max(mixes(self.states), *between), mixes([len(each) for each in self.seconds])

    @property
    def fits(self) -> bool:
        return self.size[0] <= limits.TEAM_STATES and self.size[1] <= limits.TEAM_EDGES

    def at(self, resolution: float) -> "Rounding":
        return Rounding(resolution, self.seconds, self.states)


def rounding_for(
    systems: Sequence[TransitionSystem], starts: Sequence[Ints], usable: Sequence[Ints], resolution: float | None
) -> Rounding:
    """The rounding asked for, or a good one. Raises InputError, with advice, if the team is too large at it."""
    seconds = [system.weights[edges] for system, edges in zip(systems, usable, strict=True)]
    states = [len(np.union1d(each.targets[edges], at)) for each, edges, at in zip(systems, usable, starts, strict=True)]
    rounding = Rounding(resolution or 1.0, seconds, states)
    if resolution is None:
        rounding = _default(rounding)
    if not rounding.fits:
        raise InputError(_refusal(rounding))
    return rounding


def _default(rounding: Rounding) -> Rounding:
    seconds = np.concatenate(rounding.seconds)
    if np.all(seconds == np.rint(seconds)) and seconds.max(initial=0.0) < 2**53:
        return rounding.at(float(np.gcd.reduce(seconds.astype(np.int64))) or 1.0)
    ladder = list(_ladder(rounding))
    if exact := next((each for each in ladder if not each.error and each.size[0] <= 20 * _COMFORTABLE_STATES), None):
        return exact
    # However large the team, a tick longer than a typical edge would plan on another map.
    ladder = [each for each in ladder if each.resolution <= np.median(seconds)] or ladder[-1:]
    comfortable = [each for each in ladder if each.size[0] <= _COMFORTABLE_STATES] or ladder[:1]
    return next((each for each in comfortable if each.share <= _CLOSE_ENOUGH), comfortable[-1])


def _ladder(rounding: Rounding) -> Iterator[Rounding]:
    """Round resolutions, coarsest first, from above the longest edge down to the first that is too fine."""
    top = math.ceil(math.log10(np.concatenate(rounding.seconds).max(initial=1e-300)))
    for power in range(top, top - 12, -1):
        for digits in ("5", "2.5", "2", "1"):
            yield (step := rounding.at(float(f"{digits}e{power}")))
            if not step.fits:
                return


def _refusal(rounding: Rounding) -> str:
    states, edges = (f"{count:,.0f}" if count < 1e15 else f"{count:.1e}" for count in rounding.size)
    fitting = [each for each in _ladder(rounding) if each.fits]
    advice = "No resolution is coarse enough: use"
    if fitting:
        best = next((each for each in fitting if each.share <= _CLOSE_ENOUGH), fitting[-1])
        change = f"an edge by up to {math.ceil(100 * best.share)}%" if best.share else "no edge"
        advice = f"Set `resolution: {best.resolution:g}`, which changes {change}, or use"
    return (
        f"the team is too large: at a resolution of {rounding.resolution:g} it has up to {states} joint states and "
        f"{edges} edges, and the limits are {limits.TEAM_STATES:,} and {limits.TEAM_EDGES:,}. {advice} fewer robots, "
        "or give each a smaller map or rule out roads for it with `avoid`"
    )
