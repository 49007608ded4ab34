"""The dimensioned plan from which a person tapes a city on the floor."""

from scenarios.taping.writing import write_taping_plan

__all__ = ["write_taping_plan"]
