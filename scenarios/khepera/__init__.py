"""A Khepera III as a vehicle: the driver from `hardware`, joined to a robot or to the emulator from `sim`."""

from scenarios.khepera.addresses import is_emulated
from scenarios.khepera.opening import open_khepera

__all__ = ["is_emulated", "open_khepera"]
