"""The version of simlib."""

__version__ = "0.3.0"
