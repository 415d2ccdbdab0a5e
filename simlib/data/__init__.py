"""Reading a user's data, however it was saved.

A source becomes a `RawTable` of cells (sources, text_files, layout, workbooks, frames). Its dates
put the rows in order (periods, timeline), and its numbers are read when a column is chosen
(numbers, data), so that a fault in another column does no harm.
"""

from simlib.data.data import Data
from simlib.data.sample import Sample
from simlib.data.sources import read_data

__all__ = ["Data", "Sample", "read_data"]
