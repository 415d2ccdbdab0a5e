"""The version of simlib."""

__version__ = "0.6.0"
