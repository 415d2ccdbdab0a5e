"""The distributions of the innovations. A module lists its own in `ERRORS`."""
