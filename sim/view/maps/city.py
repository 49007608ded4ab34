"""A city: kerbs, asphalt, lane markings and parking bays."""

import math

import numpy as np

from planner.arrays import Floats
from planner.maps.city.curves import turn
from planner.maps.layout import CityLayout, IntersectionLayout, LotLayout, RoadLayout
from sim.view import theme
from sim.view.maps.ground import Ground
from sim.view.maps.landmarks import Roles, on_screen, role_of
from sim.view.paint.lines import arrowheads, directions, marks_along, placed, segments_of
from sim.view.paint.shapes import Lines, Polygons, Shape, Tag
from sim.view.paint.text import shortened
from sim.view.theme import ASPHALT, KERB, MARKING, ROLES, WHITE, Colour, Role, mixed

# In lane widths:
_PAVEMENT = 0.17
_STRAIGHT = 0.65
_BAY = np.array([(0.74, 0.39), (-0.74, 0.39), (-0.74, -0.39), (0.74, -0.39), (0.74, 0.39)])
_SMALLEST_MARKED = 7  # points of lane width below which markings and plain names would be mere noise


class CityArt:
    background = theme.GRASS
    casing = mixed(ASPHALT, theme.INK, 0.35)
    margin = 1.5

    def __init__(self, ground: Ground, city: CityLayout, roles: Roles) -> None:
        self._city = city
        places = [*(lot.name for lot in city.lots), *(crossing.name for crossing in city.intersections)]
        self._roles = {name: role_of(ground.system, roles, name) for name in places}

    def car_length(self, scale: float) -> float:
        return max(1.3 * self._city.lane_width * scale, 18)

    def below(self, scale: float) -> list[Shape]:
        lane = self._city.lane_width * scale
        shapes = [*self._paving(scale, KERB, _PAVEMENT * lane), *self._paving(scale, ASPHALT, 0)]
        if lane >= _SMALLEST_MARKED:
            shapes += [shape for road in self._city.roads for shape in self._markings(road, scale)]
        return shapes + [shape for lot in self._city.lots for shape in self._bay(lot, scale)]

    def above(self, scale: float) -> list[Shape]:
        tags = {lot.name: self._lot_tag(lot, scale) for lot in self._city.lots}
        tags |= {crossing.name: self._crossing_tag(crossing, scale) for crossing in self._city.intersections}
        roomy = self._city.lane_width * scale >= _SMALLEST_MARKED
        return [tag for name, tag in tags.items() if roomy or self._roles[name]]

    def _paving(self, scale: float, colour: Colour, beyond: float) -> list[Shape]:
        """All that a car can drive on, grown by `beyond` points."""
        city, lane = self._city, self._city.lane_width * scale
        shapes: list[Shape] = []
        for one_way, lanes in ((True, 1), (False, 2)):
            centres = [on_screen(road.centre, scale) for road in city.roads if road.one_way == one_way]
            shapes.append(Lines(segments_of(centres), lanes * lane + 2 * beyond, colour))
        lay_bys = [on_screen(_lay_by(lot, city.lane_width), scale) for lot in city.lots]
        shapes.append(Lines(segments_of(lay_bys), lane + 2 * beyond, colour))
        for outline in (*lay_bys, *(on_screen(crossing.outline, scale) for crossing in city.intersections)):
            shapes += [Polygons(outline[None], colour), Lines(segments_of([outline]), 2 * beyond, colour)]
        return shapes

    def _markings(self, road: RoadLayout, scale: float) -> list[Shape]:
        centre, lane = on_screen(road.centre, scale), self._city.lane_width * scale
        side = -1 if self._city.left_hand else 1
        ends, ways = centre[[-1, 0]], centre[[-1, 0]] - centre[[-2, 1]]
        if road.one_way:
            middle: Shape = Polygons(arrowheads(marks_along(centre, 3 * lane, 1), 0.3 * lane), MARKING)
            stops = placed([(0, -0.42 * lane), (0, 0.42 * lane)], ends[:1], ways[:1])
        else:
            middle = Lines(marks_along(centre, 0.8 * lane, 0.4 * lane), 0.045 * lane, MARKING, rounded=False)
            stops = placed([(0, 0.06 * side * lane), (0, 0.92 * side * lane)], ends, ways)
        return [middle, Lines(stops, 0.09 * lane, MARKING, rounded=False)]

    def _bay_outline(self, lot: LotLayout, scale: float) -> Floats:
        way = np.array([[math.cos(lot.heading), math.sin(lot.heading)]])
        return on_screen(placed(_BAY * self._city.lane_width, np.array([[lot.x, lot.y]]), way)[0], scale)

    def _bay(self, lot: LotLayout, scale: float) -> list[Shape]:
        outline, role = self._bay_outline(lot, scale), self._roles[lot.name]
        colour = ROLES[role] if role else mixed(ASPHALT, WHITE, 0.12)
        edge = Lines(segments_of([outline]), 0.05 * self._city.lane_width * scale, mixed(colour, WHITE, 0.7))
        return [Polygons(outline[None], colour), edge]

    def _lot_tag(self, lot: LotLayout, scale: float) -> Tag:
        bay = np.array([lot.x, lot.y])
        aside = np.array([-math.sin(lot.heading), math.cos(lot.heading)])
        outward = aside * np.sign((bay - lot.siding[[0, -1]].mean(axis=0)) @ aside)
        spot = bay + 0.8 * self._city.lane_width * outward
        return _tag_beyond(spot, outward, scale, lot.name, WHITE, ROLES[self._roles[lot.name]])

    def _crossing_tag(self, crossing: IntersectionLayout, scale: float) -> Tag:
        """On the grass, by the kerb that is nearest to the centre; the upper left one where they tie."""
        centre, lane = np.array([crossing.x, crossing.y]), self._city.lane_width
        misses = np.hypot(*(crossing.outline - centre - np.array([-0.02, 0.02]) * lane).T)
        outward = directions(crossing.outline[misses.argmin()] - centre)
        spot = crossing.outline[misses.argmin()] + _PAVEMENT * lane * outward
        back = directions(crossing.outline.mean(axis=0) - centre)
        if ((crossing.outline - centre) @ back > 0).all():  # a dead end, whose paving stops short of its centre
            spot, outward = centre, -back
        if role := self._roles[crossing.name]:
            return _tag_beyond(spot, outward, scale, crossing.name, WHITE, ROLES[role])
        return _tag_beyond(spot, outward, scale, crossing.name, ROLES[Role.PLAIN], None)


def _lay_by(lot: LotLayout, lane: float) -> Floats:
    """The middle line of the paving at a lot: the siding, but straight for the length of the bay."""
    half = _STRAIGHT * lane * np.array([math.cos(lot.heading), math.sin(lot.heading)])
    (east, north), (last_east, last_north) = lot.siding[1] - lot.siding[0], lot.siding[-1] - lot.siding[-2]
    bay = np.array([lot.x, lot.y])
    way_in = turn(lot.siding[0], math.atan2(north, east), bay - half, lot.heading)
    return np.vstack([way_in, turn(bay + half, lot.heading, lot.siding[-1], math.atan2(last_north, last_east))])


def _tag_beyond(spot: Floats, outward: Floats, scale: float, name: str, ink: Colour, plate: Colour | None) -> Tag:
    """A tag whose nearest side or corner touches `spot`."""
    text = shortened(name, 13, 110, True)
    half = np.array(Tag(0, 0, text, 13).rect.size) / 2
    x, y = on_screen(spot, scale) + half * on_screen(outward, 1.3).clip(-1, 1)
    return Tag(x, y, text, 13, ink, plate)
