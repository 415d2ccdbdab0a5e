"""Reading a user's data, however it was saved."""

from simlib.inference.reading.data import Data, Sample, read_data

__all__ = ["Data", "Sample", "read_data"]
