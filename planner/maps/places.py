"""The names of a map's places. Both kinds map a place's number to its name and back."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import Ints


class NamedPlaces:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._numbers = {name: number for number, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, place: int) -> str:
        return self.names[place]

    def find(self, name: str) -> int | None:
        return self._numbers.get(name)


@dataclass(frozen=True, eq=False)
class GridPlaces:
    """Free cells, named "x,y" on demand so that a million of them cost no strings."""

    width: int
    height: int
    cells: Ints  # y * width + x, ascending

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[str]:
        return (self[place] for place in range(len(self)))

    def __getitem__(self, place: int) -> str:
        y, x = divmod(int(self.cells[place]), self.width)
        return f"{x},{y}"

    def find(self, name: str) -> int | None:
        match = re.fullmatch(r"(0|[1-9][0-9]{0,8}),(0|[1-9][0-9]{0,8})", name)
        if not match or int(match[1]) >= self.width or int(match[2]) >= self.height:
            return None
        cell = int(match[2]) * self.width + int(match[1])
        place = int(np.searchsorted(self.cells, self.cells.dtype.type(cell)))
        return place if place < len(self.cells) and self.cells[place] == cell else None


Places = NamedPlaces | GridPlaces
