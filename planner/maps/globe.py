"""Longitude and latitude, in degrees and in that order."""

import numpy as np

from planner.arrays import Floats
from planner.maps.geometry import EARTH_RADIUS, Projection


def projection_around(degrees: Floats) -> Projection:
    """A projection with its origin in the middle of these points."""
    lon, lat = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
    return Projection(lat=float(lat), lon=float(lon))


def metres_between(one: Floats, other: Floats) -> Floats:
    """Great-circle distances, by the haversine formula."""
    (lon, lat), (other_lon, other_lat) = np.radians(one).T, np.radians(other).T
    haversine = np.sin((other_lat - lat) / 2) ** 2
    haversine = haversine + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))
