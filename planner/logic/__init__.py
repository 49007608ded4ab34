"""Formulas, missions and their automata."""
