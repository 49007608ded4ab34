"""Scenario files, runs, recordings and trials."""
