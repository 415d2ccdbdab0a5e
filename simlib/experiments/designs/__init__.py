"""The designs: the presets that ship, and a user's design file."""

# A run asks its workers for `find_design` here, also those of another release.
from simlib.experiments.designs.presets import design_names, find_design

__all__ = ["design_names", "find_design"]
