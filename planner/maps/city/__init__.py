"""A city of intersections, roads and parking lots, as the paper describes one."""

from planner.maps.city.compiler import system_from_city
from planner.maps.city.model import City, CityError, Lot, LotAtPoint, Road

__all__ = ["City", "CityError", "Lot", "LotAtPoint", "Road", "system_from_city"]
