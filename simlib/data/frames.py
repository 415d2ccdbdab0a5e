"""DataFrames, Series and arrays as tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simlib.data.table import Entry, RawTable, text_of, to_cell
from simlib.errors import SimlibError

_SOURCE = "the data"


def _cells(values: Any) -> list[Entry]:
    """The cells of a Series or an index."""
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return [None if missing else to_cell(value) for value, missing in pairs]


def _table(names: list[str], columns: list[list[Entry]], index_columns: int = 0) -> RawTable:
    if len(columns) == index_columns or not columns[0]:
        raise SimlibError("the data are empty. Give one row a period and one column a series.")
    return RawTable(
        _SOURCE, names, columns, range(1, len(columns[0]) + 1), index_columns=index_columns
    )


def frame_table(frame: Any) -> RawTable:
    """A DataFrame, with its index as the first columns."""
    index = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    labels = [level.name for level in index] + list(frame.columns)
    names = [
        " ".join(text_of(to_cell(part)) for part in (n if isinstance(n, tuple) else [n])).strip()
        for n in labels
    ]
    columns = [*index, *(frame.iloc[:, i] for i in range(frame.shape[1]))]
    table = _table(names, list(map(_cells, columns)), len(index))
    if all(values.dtype.kind in "biuf" for values in columns):
        return table
    # With a column of dates, a row that lacks its date too is an empty line of a file.
    dates = [c for c, v in zip(table.columns, columns, strict=True) if v.dtype.kind not in "biuf"]
    rows = [
        row
        for row in range(len(frame))
        if any(cells[row] is not None for cells in (*dates, *table.columns[len(index) :]))
    ]
    if len(rows) in (0, len(frame)):
        return table
    return replace(
        table,
        columns=[[cells[row] for row in rows] for cells in table.columns],
        lines=[row + 1 for row in rows],
        empty_lines=sorted(row + 1 for row in set(range(rows[0], rows[-1])) - set(rows)),
    )


def _array(source: Any, most_dimensions: int) -> Any:
    try:
        array = np.asanyarray(source)
    except ValueError:
        raise SimlibError("the rows of the data differ in length. Fill them with NaN.") from None
    if not 1 <= array.ndim <= most_dimensions:
        what = f"an array of shape {array.shape}" if array.ndim else f"a {type(source).__name__}"
        raise SimlibError(
            f"the data cannot be {what}. Give a path, a DataFrame, or an array of [time, series]."
        )
    return array.astype("datetime64[us]") if array.dtype.kind == "M" else array


def object_table(source: Any) -> RawTable:
    """A DataFrame or Series, a mapping of names to series, or an array of [time, series]."""
    if hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if hasattr(source, "iloc"):
        return frame_table(source if source.ndim == 2 else source.to_frame(source.name or "x1"))
    if fields := getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in fields}
    if isinstance(source, Mapping) and any(hasattr(each, "iloc") for each in source.values()):
        raise SimlibError("the series have indexes of their own. Join them in a DataFrame.")
    if isinstance(source, Mapping):
        names, series = list(map(str, source)), [_array(each, 1) for each in source.values()]
        if len(set(map(len, series))) > 1:
            raise SimlibError("the series differ in length. Fill them with NaN.")
    else:
        array = _array(source, 2)
        series = list(array.T) if array.ndim == 2 else [array]
        names = [""] * len(series)
    return _table(names, [list(map(to_cell, each.tolist())) for each in series])
