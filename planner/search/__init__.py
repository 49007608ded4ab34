"""The two ways to find an optimal run."""
