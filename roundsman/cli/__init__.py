"""The command line. Each command is a module here with an `app`; only the one asked for is imported."""

from roundsman.cli.entry import main

__all__ = ["main"]
