"""What the view needs of each kind of map."""

from typing import Protocol

from sim.view.paint.shapes import Shape
from sim.view.theme import Colour


class Art(Protocol):
    """`scale` is points per unit of the map."""

    background: Colour
    casing: Colour  # of a route's line, which parts it from what lies beside it
    margin: float  # around the states and edges, in units of the ground's spacing

    def below(self, scale: float) -> list[Shape]:
        """What routes are drawn on."""
        ...

    def above(self, scale: float) -> list[Shape]:
        """What is drawn on the routes."""
        ...

    def car_length(self, scale: float) -> float: ...
