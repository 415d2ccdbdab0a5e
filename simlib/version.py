"""The version of simlib."""

__version__ = "0.7.0"
