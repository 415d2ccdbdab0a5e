"""The stages of reading, from the sources that a user names to their series."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from simlib.collector import collector_paused
from simlib.data.dates.finding import find_timeline
from simlib.data.formats.files import read_file
from simlib.data.formats.frames import object_table
from simlib.data.layout.across import split_keys, turned
from simlib.data.layout.header import find_table
from simlib.data.layout.long import filled_down, filtered, spread
from simlib.data.page import Page, kind
from simlib.data.preparation import Preparation
from simlib.data.sample.choosing import Data
from simlib.data.sample.ordered import OrderedTable
from simlib.data.sample.rows import FREQUENCY
from simlib.data.table import FROM_PYTHON, RawTable, folded, rejoined, to_cell
from simlib.errors import SimlibError, unknown

_EXAMPLE = Path(__file__).with_name("denmark.csv")
_MOST_SOURCES = 100


def _sources(given: Any) -> list[Any]:
    """A list of files or DataFrames as it is. Any other list is the numbers of one table."""

    def is_source(each: Any) -> bool:
        if isinstance(each, str):
            return kind(to_cell(each)) in ("text", "period") or os.path.isfile(each)
        series = hasattr(each, "iloc") and len(each) > len(given)  # and not a row of a table
        return isinstance(each, os.PathLike) or hasattr(each, "columns") or series

    if not isinstance(given, list | tuple) or not given or not all(map(is_source, given)):
        return [given]
    if len(given) > _MOST_SOURCES:
        raise SimlibError(f"{len(given)} files are past the limit of {_MOST_SOURCES}. Give fewer.")
    return list(given)


def _table(source: Any, sheet: str | None) -> RawTable:
    if not isinstance(source, str | os.PathLike):
        if sheet is not None:
            raise SimlibError("sheet is for workbooks, and the data are no file. Leave it out.")
        return object_table(source)
    path = Path(os.path.expanduser(source))
    if str(path).lower() in (_EXAMPLE.stem, _EXAMPLE.name) and not os.path.isfile(path):
        path = _EXAMPLE
    cells = read_file(path, sheet)
    return split_keys(find_table(cells) if isinstance(cells, Page) else cells)


def _in_some(tables: Sequence[RawTable], name: str) -> bool:
    return any(table.find(name) is not None for table in tables)


def _date_columns(table: RawTable, words: Sequence[str]) -> tuple[int, ...]:
    """The columns of --date that the table has."""
    columns = map(table.find, rejoined(words, lambda name: table.find(name) is not None))
    return tuple(column for column in columns if column is not None)


def _ordered(table: RawTable, asked: Preparation) -> OrderedTable:
    table = turned(filtered(filled_down(table), asked.where))
    columns = _date_columns(table, asked.date)
    line = None if asked.no_dates else find_timeline(table, columns, asked.date_format)
    if line:
        table, line = spread(table, line)
    return OrderedTable(table, line, columns, asked)


@collector_paused()
def read_data(given: Any, asked: Preparation | None = None) -> Data:
    """The series in a file, the example `denmark`, a DataFrame or an array, or in several."""
    asked = asked or Preparation()
    tables = [_table(source, asked.sheet) for source in _sources(given)]
    for i, table in enumerate(tables):
        if table.source == FROM_PYTHON and tables[1:]:
            tables[i] = replace(table, source=f"table {i + 1}")
    names = [name for table in tables for name in table.names if name]
    for name in asked.where:
        if folded(name) != FREQUENCY and not _in_some(tables, name):
            raise unknown("column in --where", name, dict.fromkeys(names))
    for name in rejoined(asked.date, partial(_in_some, tables)):
        if not _in_some(tables, name):
            raise unknown("column in --date", name, dict.fromkeys(names))
    ordered = [_ordered(table, asked) for table in tables]
    if FREQUENCY in map(folded, names):  # a column of that name, and not the periods' frequency
        asked = replace(asked, where={})
    return Data(ordered, asked)
