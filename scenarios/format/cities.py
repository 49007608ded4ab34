"""A city written in a scenario or in a file of its own."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from planner.maps.city import City, CityError, Lot, LotAtPoint, Road, system_from_city
from planner.maps.system import TransitionSystem
from scenarios.format.document import Document, Keys
from scenarios.format.fields import ANY_CASE, METRES, NUMBER_OR_TEXT, Name, Section, Speed, split_quantity

_Quantity = tuple[float, float | None]  # a number, and its own unit in metres if it has one
_Length = Annotated[_Quantity, PlainValidator(lambda value: split_quantity(value, METRES)), NUMBER_OR_TEXT]


def _pair(value: Any) -> Any:
    if isinstance(value, dict) and sorted(key.lower() for key in value) == ["x", "y"]:
        return [value[key] for key in sorted(value, key=str.lower)]
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected a point [x, y], got {value!r}; inside [ ], write decimals with a point")
    return value


_Point = Annotated[tuple[_Length, _Length], BeforeValidator(_pair)]
_Side = Annotated[Literal["left", "right"], ANY_CASE]


class RoadSection(Section):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    via: list[_Point] = Field([], description="Corners on the way, which are rounded.")
    one_way: bool = False


class LotSection(Section):
    """A point beside a road; or a road, a distance along it and a side."""

    point: _Point | None = None
    road: Name | None = None
    at: _Length | None = Field(None, description="From the centre of the road's `from` intersection.")
    side: _Side | None = Field(None, description="Looking from `from` to `to`; by default the side that traffic keeps.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.model_fields_set - {"side"} != {"road", "at"} and self.model_fields_set != {"point"}:
            raise ValueError("expected a point [x, y], or {road: name, at: distance, side: left or right}")
        return self


def _lot(value: Any) -> Any:
    is_point = isinstance(value, list | tuple) or (isinstance(value, dict) and "x" in map(str.lower, value))
    return {"point": value} if is_point else value


class CityMap(Section):
    """Intersections, the roads between them, and parking lots beside the roads."""

    units: Annotated[Literal["mm", "cm", "m", "km", "in", "ft"], ANY_CASE] = Field("m", description="Of bare lengths.")
    speed: Speed = Field(City.speed, description="A bare number is in m/s, whatever `units` says.")
    lane_width: _Length = Field((City.lane_width, 1.0), description="It also sizes intersections, bends and lots.")
    traffic: _Side = Field("right", description="The side that traffic keeps to.")
    intersections: dict[Name, _Point] = Field(min_length=1)
    roads: dict[Name, RoadSection] = Field(min_length=1)
    lots: dict[Name, Annotated[LotSection, BeforeValidator(_lot, json_schema_input_type=LotSection | _Point)]] = Field(
        {}
    )

    def doubts(self) -> Iterator[str]:
        """What is allowed, but more often a slip."""
        if "speed" not in self.model_fields_set and self.metres(self.lane_width) >= 1:
            yield f"the city gives no `speed`, so the car drives at a tabletop robot's {self.speed:g} m/s"

    def metres(self, length: _Quantity) -> float:
        return length[0] * (length[1] or METRES[self.units])

    def position(self, point: tuple[_Quantity, _Quantity]) -> tuple[float, float]:
        return self.metres(point[0]), self.metres(point[1])

    def lot(self, lot: LotSection) -> Lot | LotAtPoint:
        if lot.road is not None and lot.at is not None:
            return Lot(lot.road, self.metres(lot.at), left=(lot.side or self.traffic) == "left")
        assert lot.point is not None
        return LotAtPoint(*self.position(lot.point))


def system_from_city_map(written: CityMap, document: Document, keys: Keys) -> TransitionSystem:
    if written.lane_width[0] <= 0:
        raise document.fail((*keys, "lane_width"), f"expected a number greater than 0, got {written.lane_width[0]:g}")
    city = City(
        {name: written.position(point) for name, point in written.intersections.items()},
        {
            name: Road(road.start, road.end, tuple(map(written.position, road.via)), road.one_way)
            for name, road in written.roads.items()
        },
        {name: written.lot(lot) for name, lot in written.lots.items()},
        written.metres(written.lane_width),
        written.speed,
        left_hand=written.traffic == "left",
    )
    try:
        return system_from_city(city)
    except CityError as error:
        raise document.fail((*keys, *error.part), str(error)) from None
