"""The version of simlib."""

__version__ = "0.4.0"
