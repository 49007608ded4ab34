"""Reach a vehicle: every mix of link and vehicle, behind one `Vehicle`."""

from scenarios.links.opening import open_vehicle
from scenarios.links.options import LinkOptions

__all__ = ["LinkOptions", "open_vehicle"]
