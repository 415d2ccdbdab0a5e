"""Reading a user's data, however it was saved.

A source becomes a `Table` of cells (sources, delimited, layout, workbooks, frames). Its dates put
the rows in order (periods, timeline), and its numbers are read when a column is chosen (numbers,
data), so that a fault in another column does no harm.
"""

from simlib.inference.reading.data import Data
from simlib.inference.reading.sample import Sample
from simlib.inference.reading.sources import read_data

__all__ = ["Data", "Sample", "read_data"]
