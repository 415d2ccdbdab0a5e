"""The version of simlib."""

__version__ = "0.5.0"
