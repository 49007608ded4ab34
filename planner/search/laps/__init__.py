"""Among the many cycles of optimal cost, one that a person would accept."""

from planner.search.laps.choice import short_lap

__all__ = ["short_lap"]
