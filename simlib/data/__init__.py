"""Reading a user's data, however they were saved. `reading` joins the stages:

1. bytes: `formats.unpacking` undoes compression;
2. table: `formats` gives the rows of cells of a text, a sheet, a DataFrame and so on;
3. layout: `layout` finds the names and observations, with one row a period and one column a series;
4. time: `dates` puts the rows in order, or stops at a column that it does not understand;
5. numbers: `numbers` reads a column when it is needed, so that a fault in another does no harm;
6. sample: `sample` chooses the columns and rows, joins several files, and checks the result.
"""

from simlib.data.preparation import Preparation
from simlib.data.reading import read_data
from simlib.data.sample.choosing import Data
from simlib.data.sample.sample import Sample

__all__ = ["Data", "Preparation", "Sample", "read_data"]
