"""Lay a city out on the ground: size its intersections, run its lanes, and fit its lots beside them."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from planner.arrays import Floats
from planner.errors import suggestion
from planner.maps.city.curves import Spine, rounded, turn
from planner.maps.city.model import City, CityError, Lot, LotAtPoint, Point, Road
from planner.maps.geometry import nearest_on
from planner.maps.layout import CityLayout, IntersectionLayout, LotLayout, RoadLayout

# In lane widths:
_KERB = 0.5  # from where two roads' sides would meet to the stop line
_BEND = 2.0  # radius of a road's middle in a bend, where there is room
_TIGHTEST_BEND = 1.0
_SIDING = 1.75  # along the road, from a lot's branching point to its bay, and from there back to the lane
_BAY = 1.05  # from the lane's middle to the bay's
_MARGIN = 0.1  # least road between a siding and an intersection or the next siding
_FARTHEST_LOT = 5.0  # from a road's middle, for a lot given as a point

_NARROWEST_ANGLE = math.radians(25)


@dataclass(frozen=True, eq=False)
class Siding:
    lot: str
    branch: float  # distances along the lane's spine
    merge: float
    way_in: Floats
    way_out: Floats


@dataclass(frozen=True, eq=False)
class Lane:
    """One direction of a road. Distances run along `spine`, from the centre of `origin`."""

    road: str
    origin: str
    destination: str
    spine: Spine
    left: float  # offset of the lane's middle from the spine
    start: float
    end: float
    sidings: list[Siding] = field(default_factory=list)  # in driving order
    forward: bool = True

    def stretch(self, start: float, end: float) -> Floats:
        return self.spine.lane(start, end, self.left)

    def point(self, distance: float) -> Floats:
        point: Floats = self.spine.beside(np.array([distance]), self.left)[0]
        return point


def survey(city: City) -> tuple[list[Lane], CityLayout]:
    corners = {name: _corners(city, name, road) for name, road in city.roads.items()}
    setbacks = {name: _setback(city, name, corners) for name in city.intersections}
    lanes = {name: _lanes(city, name, corners[name], setbacks) for name in city.roads}
    lots = tuple(_add_lot(city, name, lanes) for name in city.lots)
    forward = [both[0] for both in lanes.values()]
    roads = tuple(
        RoadLayout(lane.road, lane.spine.lane(lane.start, lane.end, 0.0), city.roads[lane.road].one_way)
        for lane in forward
    )
    intersections = tuple(
        IntersectionLayout(name, x, y, _outline(city, name, forward)) for name, (x, y) in city.intersections.items()
    )
    layout = CityLayout(city.lane_width, city.left_hand, city.speed, roads, intersections, lots)
    return [lane for both in lanes.values() for lane in both], layout


def _corners(city: City, name: str, road: Road) -> list[Point]:
    for end in (road.start, road.end):
        if end not in city.intersections:
            raise CityError("roads", name, f"no intersection is called {end!r}{suggestion(end, city.intersections)}")
    if road.start == road.end and len(road.via) < 2:
        raise CityError("roads", name, "a loop needs at least two corners under `via`")
    corners = [city.intersections[road.start], *road.via, city.intersections[road.end]]
    if any(math.dist(a, b) < 1e-9 for a, b in pairwise(corners)):
        raise CityError("roads", name, "two points of this road, one after the other, are the same")
    return corners


def _setback(city: City, name: str, corners: dict[str, list[Point]]) -> float:
    """The distance from an intersection's centre to its stop lines: enough that its roads do not overlap."""
    x, y = city.intersections[name]
    arms = sorted(
        (math.atan2(corners[road_name][index][1] - y, corners[road_name][index][0] - x), road_name)
        for road_name, road in city.roads.items()
        for end, index in ((road.start, 1), (road.end, -2))
        if end == name
    )
    if not 1 <= len(arms) <= 4:
        raise CityError("intersections", name, f"{len(arms)} roads meet here; expected one to four")
    narrowest = math.pi / 2
    for (angle, road), (next_angle, next_road) in pairwise([*arms, (arms[0][0] + math.tau, arms[0][1])]):
        if next_angle - angle < _NARROWEST_ANGLE:
            raise CityError(
                "intersections",
                name,
                f"roads {road!r} and {next_road!r} leave it {math.degrees(next_angle - angle):.0f}° apart; "
                f"expected at least {math.degrees(_NARROWEST_ANGLE):.0f}° (bend one with `via`)",
            )
        narrowest = min(narrowest, next_angle - angle)
    return city.lane_width * (1 / math.tan(narrowest / 2) + _KERB)


def _lanes(city: City, name: str, corners: list[Point], setbacks: dict[str, float]) -> list[Lane]:
    road, width = city.roads[name], city.lane_width
    first, last = setbacks[road.start], setbacks[road.end]
    spine, tightest = rounded(corners, (first, last), _BEND * width)
    advice = f"for lanes {width:g} m wide; spread it out, or check `units` and `lane_width`"
    if tightest < _TIGHTEST_BEND * width * (1 - 1e-9):
        raise CityError("roads", name, f"a bend is too sharp, or too near an intersection or another bend, {advice}")
    if spine.length - first - last < _MARGIN * width:
        raise CityError("roads", name, f"the road is too short {advice}")
    left = 0.0 if road.one_way else width / 2 if city.left_hand else -width / 2
    lanes = [Lane(name, road.start, road.end, spine, left, first, spine.length - last)]
    if not road.one_way:
        lanes.append(Lane(name, road.end, road.start, spine.reversed(), left, last, spine.length - first, [], False))
    return lanes


def _lot_on_nearest_road(city: City, name: str, point: LotAtPoint, lanes: dict[str, list[Lane]]) -> Lot:
    nearest = {road: nearest_on(both[0].spine.points, point.x, point.y) for road, both in lanes.items()}
    road = min(nearest, key=lambda road: abs(nearest[road][1]))
    at, left = nearest[road]
    if abs(left) > _FARTHEST_LOT * city.lane_width:
        reach = f"{_FARTHEST_LOT * city.lane_width:.3g} m, as `lane_width` is {city.lane_width:.3g} m"
        raise CityError(
            "lots", name, f"the nearest road, {road!r}, is {abs(left):.3g} m away; expected at most {reach}"
        )
    if abs(left) < 1e-9:
        raise CityError("lots", name, f"the point is in the middle of road {road!r}; move it to one side")
    return Lot(road, at, left > 0)


def _add_lot(city: City, name: str, lanes: dict[str, list[Lane]]) -> LotLayout:
    """Add the lot's siding to the lane on its side of the road."""
    lot, width = city.lots[name], city.lane_width
    if name in city.intersections:
        raise CityError("lots", name, "an intersection has this name too")
    if isinstance(lot, LotAtPoint):
        lot = _lot_on_nearest_road(city, name, lot, lanes)
    if lot.road not in lanes:
        raise CityError("lots", name, f"no road is called {lot.road!r}{suggestion(lot.road, lanes)}")
    ahead = lanes[lot.road][0]
    reach = (_SIDING + _MARGIN) * width
    low, high = ahead.start + reach, ahead.end - reach
    if low > high:
        raise CityError("lots", name, f"road {lot.road!r} is {low - high:.3g} m too short to hold a lot")
    if not low - 1e-9 <= lot.at <= high + 1e-9:
        raise CityError("lots", name, f"it is {lot.at:.4g} m along {lot.road!r}; expected {low:.4g} to {high:.4g} m")
    lane = ahead if lot.left == city.left_hand else lanes[lot.road][-1]
    at = lot.at if lane.forward else lane.spine.length - lot.at
    bay = lane.left + (_BAY if lot.left == lane.forward else -_BAY) * width
    branch, merge = at - _SIDING * width, at + _SIDING * width
    for other in lane.sidings:
        if branch < other.merge + _MARGIN * width and other.branch < merge + _MARGIN * width:
            apart = (2 * _SIDING + _MARGIN) * width
            raise CityError(
                "lots", name, f"it overlaps {other.lot!r}; lots on one lane need {apart:.3g} m between them"
            )
    way_in = lane.spine.lane_change(branch, at, lane.left, bay)
    way_out = lane.spine.lane_change(at, merge, bay, lane.left)
    siding = np.concatenate([way_in, way_out[1:]])
    if np.any(
        (
            np.diff(siding, axis=0) * np.diff(lane.spine.beside(np.linspace(branch, merge, len(siding)), 0.0), axis=0)
        ).sum(axis=1)
        <= 0
    ):
        raise CityError("lots", name, "it is on the inside of a bend that is too tight for it")
    lane.sidings.append(Siding(name, branch, merge, way_in, way_out))
    lane.sidings.sort(key=lambda other: other.branch)
    return LotLayout(name, float(way_in[-1, 0]), float(way_in[-1, 1]), lane.spine.heading_at(at), siding)


def _outline(city: City, name: str, forward: list[Lane]) -> Floats:
    """The road ends in turn, anticlockwise, joined by kerbs."""
    arms = []
    for lane in forward:
        half = city.lane_width / 2 if city.roads[lane.road].one_way else city.lane_width
        ends = (
            (lane.origin, lane.spine, lane.start),
            (lane.destination, lane.spine.reversed(), lane.spine.length - lane.end),
        )
        for end, spine, distance in ends:
            if end == name:
                sides = spine.beside(np.array([distance, distance]), np.array([-half, half]))
                arms.append((spine.heading_at(distance) % math.tau, sides))
    arms.sort(key=lambda arm: arm[0])
    kerbs = [
        turn(sides[1], heading + math.pi, next_sides[0], next_heading)
        for (heading, sides), (next_heading, next_sides) in pairwise([*arms, arms[0]])
    ]
    return np.concatenate(kerbs)
