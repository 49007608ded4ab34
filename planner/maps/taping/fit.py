"""Whether a Khepera III can drive a taped city, and if not, where it is too tight."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.maps.geometry import length_of, points_at
from planner.maps.layout import CityLayout
from planner.maps.system import TransitionSystem
from planner.maps.taping.laying import halves_of
from planner.maps.taping.scheme import Taping

# In metres:
NARROWEST_LANE = 0.148  # the robot's 128 mm, and 10 mm on each side
TIGHTEST_BEND = 0.16  # radius of a line; on a tighter one both sensors lie on the tape, as on a bar
TIGHTEST_TURN = 0.05  # radius of a turn or a siding
LONGEST_BLIND = 1.0  # of a turn or a siding, driven with no tape
SHORTEST_RUN_UP = 0.14  # of line before a bar, in which to find the line again
NEAREST_TAPE = 0.12  # from one line to another
LONGEST_TAPE = 1000.0  # in the whole city

_SAMPLE = 0.02
_MOST_TOLD = 8


def check_fit(system: TransitionSystem, taping: Taping) -> None:
    """Raise `InputError`, naming each place at which the robot could not drive."""
    assert system.city is not None
    total = sum(length_of(line.points) for line in taping.lines)
    if total > LONGEST_TAPE:
        raise InputError(f"this city needs {total:,.0f} m of tape; the limit is {LONGEST_TAPE:,.0f} m (check `units`)")
    problems = {
        **dict(_narrow_lanes(system.city)),
        **dict(_tight_bends(taping)),
        **dict(_hard_edges(system)),
        **dict(_crowded_lines(taping)),
    }
    if problems:
        told = "".join(f"\n  {where}: {what}" for where, what in islice(problems.items(), _MOST_TOLD))
        more = f"\n  and {len(problems) - _MOST_TOLD} more" if len(problems) > _MOST_TOLD else ""
        raise InputError(f"a Khepera III cannot drive this city:{told}{more}")


def _cm(metres: float) -> str:
    return f"{metres * 100:.1f}".removesuffix(".0") + " cm"


def _at(point: Floats) -> str:
    return f"({point[0] * 100:.0f}, {point[1] * 100:.0f}) cm"


def _tightest(line: Floats) -> tuple[float, Floats]:
    """The smallest radius on a polyline, and where it is."""
    steps = np.diff(line, axis=0)
    lengths = np.hypot(*steps.T)
    real = np.flatnonzero(lengths > 1e-6)
    if len(real) < 2:
        return math.inf, line[0]
    turns = np.abs(np.diff(np.unwrap(np.arctan2(steps[real, 1], steps[real, 0]))))
    radii = (lengths[real][1:] + lengths[real][:-1]) / 2 / np.maximum(turns, 1e-12)
    return float(radii.min()), line[real[radii.argmin() + 1]]


def _narrow_lanes(city: CityLayout) -> Iterator[tuple[str, str]]:
    if city.lane_width < NARROWEST_LANE:
        yield "every road", f"`lane_width` is {_cm(city.lane_width)}; the robot needs {_cm(NARROWEST_LANE)}"


def _tight_bends(taping: Taping) -> Iterator[tuple[str, str]]:
    for line in taping.lines:
        radius, where = _tightest(line.points)
        if radius < TIGHTEST_BEND - 1e-3:
            problem = f"a lane bends with radius {_cm(radius)}; the robot needs {_cm(TIGHTEST_BEND)}"
            yield f"road {line.name!r} at {_at(where)}", problem


def _hard_edges(system: TransitionSystem) -> Iterator[tuple[str, str]]:
    for edge in range(len(system.sources)):
        blind, taped = halves_of(system, edge)
        source, target = system.name_of(system.sources[edge]), system.name_of(system.targets[edge])
        radius, _ = _tightest(blind)
        if length_of(blind) > LONGEST_BLIND:
            problem = f"is {_cm(length_of(blind))} long; the robot can drive {_cm(LONGEST_BLIND)} without tape"
            yield repr(source), f"the way from here to road {system.road_of(edge)!r} {problem}"
        elif radius < TIGHTEST_TURN:
            problem = f"has radius {_cm(radius)}; the robot needs {_cm(TIGHTEST_TURN)}"
            yield repr(source), f"the way from here to road {system.road_of(edge)!r} {problem}"
        if len(taped) > 1 and len(blind) > 1 and length_of(taped) < SHORTEST_RUN_UP:
            problem = f"the robot needs {_cm(SHORTEST_RUN_UP)} to find the line"
            where = f"road {system.road_of(edge)!r} at {_at(taped[-1])}"
            yield where, f"only {_cm(length_of(taped))} of lane lies between {source!r} and {target!r}; {problem}"


def _crowded_lines(taping: Taping) -> Iterator[tuple[str, str]]:
    """Lines that cross or run close together, the line's own later turns included."""
    from scipy.spatial import KDTree

    samples = []
    for number, line in enumerate(taping.lines):
        at = np.arange(0.0, length_of(line.points), _SAMPLE)
        samples.append(np.column_stack([points_at(line.points, at), at, np.full(len(at), number)]))
    points = np.vstack(samples)
    first, second = KDTree(points[:, :2]).query_pairs(NEAREST_TAPE - 1e-3, output_type="ndarray").T
    apart = (points[first, 3] != points[second, 3]) | (np.abs(points[first, 2] - points[second, 2]) > 2 * NEAREST_TAPE)
    first, second = first[apart], second[apart]
    gaps = np.hypot(*(points[first, :2] - points[second, :2]).T)
    told = set()
    for pair in np.argsort(gaps, kind="stable"):
        one, other = (taping.lines[int(points[index[pair], 3])].name for index in (first, second))
        if (one, other) not in told:
            told.add((one, other))
            what = "cross" if gaps[pair] < _SAMPLE else f"are {_cm(gaps[pair])} apart"
            roads, whose = (f"road {one!r}", "its") if one == other else (f"{one!r} and {other!r}", "their")
            problem = f"{whose} lines {what}; the robot needs {_cm(NEAREST_TAPE)} between lines"
            yield f"{roads} at {_at(points[first[pair]])}", problem
