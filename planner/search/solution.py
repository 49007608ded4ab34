"""What a search hands to the checker."""

from collections.abc import Mapping
from typing import NamedTuple

from planner.route import Route


class Solution(NamedTuple):
    route: Route
    cost: float  # as the search found it
    sizes: Mapping[str, int]  # of what it searched
