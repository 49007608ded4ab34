"""The vehicle's end: serve any `Vehicle` as one VDA 5050 vehicle per robot."""

from hardware.mqtt.server.factsheet import Body
from hardware.mqtt.server.server import Served, Server

__all__ = ["Body", "Served", "Server"]
