"""The version of simlib."""

__version__ = "0.2.0"
