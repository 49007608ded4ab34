"""Transition systems, and the maps that compile to them."""
