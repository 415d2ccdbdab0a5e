"""The sheets of Excel and OpenDocument workbooks. Their libraries load on use."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from simlib.data.formats.unpacking import chosen_sheet, unreadable
from simlib.data.numbers import is_number
from simlib.data.page import Page, RawRow
from simlib.data.table import check_size, to_cell
from simlib.errors import SimlibError, notify


class _Sheet(NamedTuple):
    visible: bool
    values: Callable[[], Iterable[Sequence[Any]]]


def _xlsx_sheets(data: bytes) -> dict[str, _Sheet]:
    """Calamine reads xlsx too, but it loses dates before 1900, and takes room for empty cells."""
    import openpyxl  # type: ignore[import-untyped]

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # the size that a sheet declares may be wrong
    return {
        sheet.title: _Sheet(
            sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True)
        )
        for sheet in sheets
    }


def _check_extent(content: bytes, source: str) -> None:
    """OpenDocument writes a million empty rows as one, and calamine would take room for all."""
    for sheet in content.split(b"</table:table>"):
        repeats = re.findall(rb'rows-repeated="(\d{1,15})"', sheet.rpartition(b"value-type")[0])
        check_size(source, 20 * sum(map(int, repeats)))


def _other_sheets(data: bytes) -> dict[str, _Sheet]:
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {
        sheet.name: _Sheet(
            sheet.visible == calamine.SheetVisibleEnum.Visible,
            partial(lambda name: book.get_sheet_by_name(name).to_python(False), sheet.name),
        )
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    }


def _rows(sheet: _Sheet, source: str) -> list[RawRow]:
    rows, count = [], 0
    for line, values in enumerate(sheet.values(), 1):
        check_size(source, count := count + max(1, len(values)))
        cells = list(map(to_cell, values))
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            rows.append(RawRow(line, cells))
    margin = min((next(i for i, c in enumerate(r.cells) if c is not None) for r in rows), default=0)
    return [RawRow(row.line, row.cells[margin:]) for row in rows]


def _read_sheets(data: bytes, source: str, wanted: str | None) -> dict[str, list[RawRow]]:
    """The wanted sheet, or else all that are visible."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if ods := archive and "content.xml" in archive.namelist() and archive.read("content.xml"):
        _check_extent(ods, source)
    sheets = _xlsx_sheets(data) if archive and not ods else _other_sheets(data)
    titles = [title for title, sheet in sheets.items() if sheet.visible]
    if wanted is not None:
        titles = [chosen_sheet(wanted, [*titles, *(t for t in sheets if t not in titles)])]
    return {title: _rows(sheets[title], source) for title in titles}


def _length(rows: Sequence[RawRow]) -> int:
    """How far the numbers of a sheet extend: down, or else far across."""
    counts = [sum(map(is_number, row.cells)) for row in rows[:1000]]
    return max(sum(map(bool, counts)), max(counts, default=0) // 2)


def read_workbook(data: bytes, source: str, sheet: str | None) -> Page:
    """A sheet; by default the first with a table, which a few numbers in notes are not."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _read_sheets(data, source, sheet)
    except (SimlibError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise unreadable(source, "a workbook", error) from None
    sizes = {title: _length(rows) for title, rows in sheets.items()}
    titles = [
        title for title, size in sizes.items() if size >= max(1, min(10, max(sizes.values())))
    ]
    if not titles:
        lacking = "sheet with numbers" if sheet is None else f'numbers on the sheet "{sheet}"'
        raise SimlibError(
            f"{source} has no {lacking}. "
            "If they come from formulas, open the workbook and save it, which stores their results."
        )
    if titles[1:]:
        others = ", ".join(f'"{title}"' for title in titles[1:9])
        notify(f'{source}: reading the sheet "{titles[0]}". Choose {others} with --sheet.')
    if len(sheets) == 1 and sheet is None:
        return Page(source, sheets[titles[0]])
    source = f'{source}, sheet "{titles[0]}"'
    return Page(source, sheets[titles[0]], done=(f"Read {source}.",))
