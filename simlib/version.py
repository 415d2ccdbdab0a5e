"""The version of simlib."""

__version__ = "0.9.0"
