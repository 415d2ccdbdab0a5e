"""DataFrames, Series and arrays as tables, and the files that pandas reads. It loads on use."""

import io
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simlib.data.formats.unpacking import unreadable
from simlib.data.table import FROM_PYTHON, Entry, RawTable, check_size, text_of, to_cell
from simlib.errors import SimlibError, require


def _cells(values: Any) -> list[Entry]:
    """The cells of a Series or an index."""
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return [None if missing else to_cell(value) for value, missing in pairs]


def _table(names: list[str], columns: list[list[Entry]], index_columns: int = 0) -> RawTable:
    if len(columns) == index_columns or not columns[0]:
        raise SimlibError("the data are empty. Give one row a period and one column a series.")
    return RawTable(
        FROM_PYTHON, names, columns, range(1, len(columns[0]) + 1), index_columns=index_columns
    )


def frame_table(frame: Any) -> RawTable:
    """A DataFrame, with its index as the first columns."""
    index = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    index = [level.total_seconds() if level.dtype.kind == "m" else level for level in index]
    labels = [
        [text_of(to_cell(part)) for part in (label if isinstance(label, tuple) else [label])]
        for label in [*(level.name for level in index), *frame.columns]
    ]
    names = [" ".join(parts).strip() for parts in labels]
    columns = [*index, *(frame.iloc[:, i] for i in range(frame.shape[1]))]
    table = replace(_table(names, list(map(_cells, columns)), len(index)), labels=labels)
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
    empty = sorted(row + 1 for row in set(range(rows[0], rows[-1])) - set(rows))
    return replace(table.only(rows), empty_lines=empty)


def read_stata(data: bytes, source: str) -> RawTable:
    """The variables of a .dta file, with the numbers behind any value labels."""
    import pandas as pd

    try:
        with (
            warnings.catch_warnings(action="ignore"),  # about the encoding of texts
            pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as reader,
        ):
            reader.variable_labels()  # reads the header
            # pandas leaves dates as numbers if they are left-aligned (%-tq) or have leap seconds.
            reader._fmtlist = [f.replace("%-", "%").replace("%tC", "%tc") for f in reader._fmtlist]
            frame = reader.read()
    except Exception as error:
        raise unreadable(source, "a Stata file", error) from None
    check_size(source, frame.size)
    return replace(frame_table(frame), source=source)


def read_parquet(data: bytes, source: str) -> RawTable:
    """The columns of a Parquet file, with the index if pandas saved one."""
    require("pyarrow", "parquet")
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_size(source, file.metadata.num_rows * file.metadata.num_columns)
        frame = file.read(use_pandas_metadata=True).to_pandas()
    except (ArrowException, OSError) as error:
        raise unreadable(source, "a Parquet file", error) from None
    return replace(frame_table(frame), source=source)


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
