"""From an extract to its transition system.

A state is a node together with how the car came to it: by which segment, and further back while a restriction via ways
is under way. A node that no segment leads to has one state, with no approach.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from planner.arrays import Floats, Ints, Mask, entries_of, mask_of
from planner.errors import InputError
from planner.maps.globe import projection_around
from planner.maps.osm.extract import Extract, read_extract
from planner.maps.osm.segments import Segments, segments_of
from planner.maps.osm.tags import PUBLIC_ACCESS
from planner.maps.osm.turns import TurnRules, Walk
from planner.maps.places import NamedPlaces
from planner.maps.system import TransitionSystem, check_size


@dataclass(frozen=True, eq=False)
class _Moves:
    nodes: Ints  # per state; state i is the end of segment i, and the other kinds of state follow
    sources: Ints  # per move
    targets: Ints
    segments: Ints


def read_osm(
    path: Path, *, speed: float | None = None, left_hand: bool | None = None, access: Iterable[str] = ()
) -> tuple[TransitionSystem, list[str]]:
    """The roads that a car may use, and warnings about what the file lacks.

    `speed` (metres per second) replaces the speed limits. `access` adds values, such as "private", that admit the car.
    Unless `left_hand` is given, traffic keeps left if the roundabouts run clockwise.
    """
    extract = read_extract(path, PUBLIC_ACCESS | frozenset(access))
    segments = segments_of(extract)
    if not len(segments.tails):
        reason = "lacks the nodes of its roads" if extract.roads else "has no road that a car may use"
        raise InputError(f"{path}: the file {reason}")
    rules = TurnRules(extract)
    moves = _legal_moves(segments, rules, np.isin(segments.ids, list(extract.barriers)))
    projection = projection_around(segments.degrees)

    by_node = np.argsort(moves.nodes, kind="stable")
    number = np.argsort(by_node).astype(np.int32)
    by_source = np.argsort(number[moves.sources], kind="stable")
    driven = moves.segments[by_source]
    system = TransitionSystem(
        NamedPlaces(map(str, segments.ids.tolist())),
        place_of=moves.nodes[by_node].astype(np.int32),
        sources=number[moves.sources[by_source]],
        targets=number[moves.targets[by_source]],
        weights=segments.lengths[driven] / (speed or segments.speeds[driven]),
        kind="streets",
        lengths=segments.lengths[driven],
        positions=projection.metres_from_degrees(segments.degrees)[moves.nodes[by_node]],
        roads=_named_roads(extract, segments.roads[driven]),
        projection=projection,
        left_hand=_roundabouts_run_clockwise(extract) if left_hand is None else left_hand,
    )
    return system, _warnings(extract, rules)


def _legal_moves(segments: Segments, rules: TurnRules, barriers: Mask) -> _Moves:
    count = len(segments.tails)
    state_of, long_approaches = _states_of_histories(segments, rules)
    approaches = np.concatenate([np.arange(count), long_approaches])
    origins = np.flatnonzero(~mask_of(segments.heads, len(segments.ids)))
    nodes = np.concatenate([segments.heads[approaches], origins])
    came_from = np.concatenate([segments.tails[approaches], np.full(len(origins), -1)])
    check_size(len(nodes), int(np.diff(segments.offsets)[nodes].sum(dtype=np.int64)))

    sources, driven = entries_of(segments.offsets, nodes)
    back = segments.heads[driven] == came_from[sources]
    onward = ~back & ~(barriers[nodes] & (came_from >= 0))[sources]
    # A dead end is judged before restrictions: a sign that forbids every way on does not permit a U-turn.
    legal = onward | (back & ~mask_of(sources[onward], len(nodes))[sources])
    targets = driven.copy()
    # Only a state with a history can have rules, or lead to a longer history.
    for history, state in state_of.items():
        for move in range(*np.searchsorted(sources, [state, state + 1])):
            node = int(segments.ids[segments.heads[driven[move]]])
            signed_u_turn = back[move] and rules.requires(history, node)
            legal[move] = (legal[move] or signed_u_turn) and rules.allows(history, node)
            targets[move] = state_of.get(rules.after(history, node), targets[move])
    return _without_fresh_starts(_Moves(nodes, sources[legal], targets[legal], driven[legal]), count, long_approaches)


def _states_of_histories(segments: Segments, rules: TurnRules) -> tuple[dict[Walk, int], Ints]:
    """The state of each history that can be driven, and the last segment of each that needs a state of its own."""
    state_of: dict[Walk, int] = {}
    approaches: list[int] = []
    for history in sorted(rules.histories):  # each comes after its own beginnings
        last = segments.find(*history[-2:])
        if last is not None and len(history) == 2:
            state_of[history] = last
        elif last is not None and history[:-1] in state_of:
            state_of[history] = len(segments.tails) + len(approaches)
            approaches.append(last)
    return state_of, np.array(approaches, dtype=np.int64)


def _without_fresh_starts(moves: _Moves, first_long: int, long_approaches: Ints) -> _Moves:
    """Drop the states inside a restriction that forget how the car came, where there is no other way to come.

    No move leads to them, but a start could pick one and so slip out of the restriction.
    """
    count = len(moves.nodes)
    remembering = first_long + np.arange(len(long_approaches))
    inside = np.flatnonzero(np.isin(moves.targets, [*long_approaches, *remembering]))
    kept = np.ones(count, dtype=np.bool_)
    while True:
        entered = mask_of(moves.targets[inside[kept[moves.sources[inside]]]], count)
        fresh = long_approaches[entered[remembering] & ~entered[long_approaches] & kept[long_approaches]]
        if not len(fresh):
            break
        kept[fresh] = False
    number, live = np.cumsum(kept) - 1, kept[moves.sources]
    return _Moves(moves.nodes[kept], number[moves.sources[live]], number[moves.targets[live]], moves.segments[live])


def _named_roads(extract: Extract, road_of_edge: Ints) -> dict[str, Ints]:
    numbers: dict[str, int] = defaultdict(lambda: len(numbers))
    name_of_edge = np.array([numbers[road.name] for road in extract.roads.values()])[road_of_edge]
    edges = np.argsort(name_of_edge, kind="stable")
    bounds = np.searchsorted(name_of_edge[edges], np.arange(len(numbers) + 1))
    return {
        name: edges[first:end]
        for name, (first, end) in zip(numbers, pairwise(bounds), strict=True)
        if name and end > first
    }


def _roundabouts_run_clockwise(extract: Extract) -> bool:
    """A vote among the bends of every roundabout, whole or in pieces."""
    votes = 0.0
    for road in extract.roads.values():
        if road.roundabout and not road.driving.backward:
            points: Floats = np.array([extract.degrees[node] for node in road.nodes if node in extract.degrees])
            east, north = np.diff(points.reshape(-1, 2), axis=0).T
            votes += np.sign(east[:-1] * north[1:] - north[:-1] * east[1:]).sum()
    return bool(votes < 0)


def _warnings(extract: Extract, rules: TurnRules) -> list[str]:
    warnings = []
    if clipped := sum(any(node not in extract.degrees for node in road.nodes) for road in extract.roads.values()):
        warnings.append(f"roads that name nodes which the file lacks, and so end early: {clipped:,}")
    if ids := sorted(rules.unresolved):
        listed = ", ".join(map(str, ids[:5])) + (", ..." if len(ids) > 5 else "")
        warnings.append(
            f"turn restrictions whose ways are missing, closed to cars or not joined: {len(ids):,} "
            f"(relation {listed}); no move that they might forbid is made"
        )
    return warnings
