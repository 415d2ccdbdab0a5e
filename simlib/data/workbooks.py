"""Excel workbooks and Stata files. Their libraries are slow to import, so they load on use."""

import io
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from simlib.data.frames import frame_table
from simlib.data.layout import NoTableError, RawRow, find_table
from simlib.data.numbers import is_number
from simlib.data.table import RawTable, check_size, to_cell
from simlib.errors import SimlibError, notify

MOST_UNPACKED = 100 << 20


def _unreadable(source: str, what: str, error: Exception) -> SimlibError:
    return SimlibError(f"{source} cannot be read as {what}: {error}. Save it again, or as CSV.")


def _rows(sheet: Any, source: str) -> list[RawRow]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong
    rows, count = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        check_size(source, count := count + max(1, len(values)))
        cells = list(map(to_cell, values))
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            rows.append(RawRow(line, cells))
    margin = min((next(i for i, c in enumerate(r.cells) if c is not None) for r in rows), default=0)
    return [RawRow(row.line, row.cells[margin:]) for row in rows]


def _sheets(data: bytes, source: str) -> dict[str, list[RawRow]]:
    import openpyxl  # type: ignore[import-untyped]

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise SimlibError(
                f"{source} is an archive, but no xlsx workbook. Save it as xlsx or CSV."
            )
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise SimlibError(
                f"{source} unpacks to more than the limit of {MOST_UNPACKED >> 20} MB. "
                "Save the sheet that you need to a file of its own."
            )
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {s.title: _rows(s, source) for s in book.worksheets if s.sheet_state == "visible"}


def read_workbook(data: bytes, source: str) -> RawTable:
    """The table on the first visible sheet that has one; a few numbers in notes are none."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _sheets(data, source)
    except SimlibError:
        raise
    except Exception as error:
        raise _unreadable(source, "a workbook", error) from None
    sizes = {
        title: sum(any(map(is_number, row.cells)) for row in rows) for title, rows in sheets.items()
    }
    titles = [
        title for title, size in sizes.items() if size >= max(1, min(10, max(sizes.values())))
    ]
    if not titles:
        raise NoTableError(
            f"{source} has no sheet with numbers. If they come from formulas, "
            "open the workbook and save it, which stores their results."
        )
    if titles[1:]:
        notify(f'{source}: reading the sheet "{titles[0]}", the first of {len(titles)} with data.')
    return find_table(
        f'{source}, sheet "{titles[0]}"' if len(sheets) > 1 else source, sheets[titles[0]]
    )


def read_stata(data: bytes, source: str) -> RawTable:
    """The variables of a .dta file, with the numbers behind any value labels."""
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore"):  # about the encoding of texts
            frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    except Exception as error:
        raise _unreadable(source, "a Stata file", error) from None
    check_size(source, frame.size)
    return replace(frame_table(frame), source=source)
