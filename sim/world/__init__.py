"""Simulated cars on a map, in SimPy, and the trouble that can befall them."""

from sim.world.link import LaggingLink
from sim.world.trouble import Obstacle, RandomObstacles, Span, Trouble
from sim.world.world import World

__all__ = ["LaggingLink", "Obstacle", "RandomObstacles", "Span", "Trouble", "World"]
