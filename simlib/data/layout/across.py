"""Tables whose periods run across the page, with one row a series."""

import re
from collections.abc import Sequence
from dataclasses import replace

from simlib.data.dates.column import COUNTS
from simlib.data.dates.finding import COUNT, counts_time, read_timeline
from simlib.data.dates.names import time_named
from simlib.data.dates.periods import read_period
from simlib.data.layout.names import filled_across, told_apart
from simlib.data.numbers import holds_numbers, is_number
from simlib.data.page import Page, RawRow, kind
from simlib.data.table import FROM_PYTHON, Entry, RawTable, probe_of, text_of, texts_of
from simlib.errors import SimlibError

_FEWEST = 5


def _period_columns(names: Sequence[str], rows: Sequence[Sequence[Entry]]) -> list[int]:
    """The columns that regular periods name, unless the `rows` below have periods of their own."""
    found = [i for i, name in enumerate(names) if read_period(name) or COUNT.fullmatch(name)]
    texts = [names[i] for i in found]
    if len(set(texts)) < _FEWEST:
        return []
    for i in (i for i in range(2) if i not in found):
        cells = {row[i] for row in rows if len(row) > i}
        kinds = ("period", "number") if time_named(names[i]) or not i else ("period",)
        dates = [cell for cell in cells if kind(cell) in kinds and read_period(text_of(cell))]
        if len(dates) > max(2, len(rows) / 2):
            return []
    line = read_timeline(RawTable("the header", [""], [texts], found, "column"), (0,), texts, True)
    if not line or 2 * (line.faults + line.repeats) > len(found) or line.spacing.months > 60:
        return []
    if line.convention in COUNTS:
        return found if counts_time(line, named=False, leading=True) else []
    if all(map(is_number, texts)):  # perhaps an observation, or the codes of some shares
        irregular = line.turns or (line.faults and line.spacing.months > 12)
        return [] if irregular or texts[0] < "17" else found
    return found


def _series_rows(
    page: Page, rows: Sequence[RawRow], names: list[str], periods: list[int]
) -> list[RawRow]:
    """The rows that have numbers under the periods. The header may be repeated, but not changed."""
    rows = [row for row in rows if list(map(text_of, row.cells)) != names]
    for row in rows:
        if read_period(text_of(row.at(periods[0]))) and _period_columns(
            list(map(text_of, row.cells)), []
        ):
            raise SimlibError(
                f"{page.source}, {page.unit} {row.line} begins a table with other periods. "
                "Give each table a file of its own."
            )
    return [row for row in rows if any(is_number(row.at(column)) for column in periods)]


def period_header(page: Page) -> tuple[list[RawRow], list[str]] | None:
    """The rows of the series, and the header, if that is a row of periods or a pair of rows."""
    for i, row in enumerate(page.rows[:20]):
        names, body = list(map(text_of, row.cells)), page.rows[i + 1 : i + 50]
        tried = [(names, i + 1)]
        if body and len(names) > _FEWEST:  # years above their quarters or months
            years = filled_across(row.cells, len(body[0].cells))
            pairs = [f"{y} {text_of(c)}".strip() for y, c in zip(years, body[0].cells, strict=True)]
            tried = [(pairs, i + 2)] * (not any(map(is_number, body[0].cells))) + tried
        for names, start in tried:
            if found := _period_columns(names, [row.cells for row in page.rows[start : i + 50]]):
                series = _series_rows(page, page.rows[start:], names, found)
                return (series, names) if series else None
        if sum(map(is_number, row.cells)) >= _FEWEST and not all(map(read_period, names[-2:])):
            break
    return None


def turned(table: RawTable) -> RawTable:
    """The table with one row a period, if its columns are named by periods."""
    rows = list(zip(*(cells[:50] for cells in table.columns), strict=True))
    periods = _period_columns(table.names, rows)
    if not periods:
        return table
    others = sorted(set(range(len(table.names))) - set(periods))
    keys = [
        i for i in others if table.names[i] or not all(map(is_number, probe_of(table.columns[i])))
    ]
    worded = not all(holds_numbers(table.columns[i]) for i in keys)
    if table.source == FROM_PYTHON and not worded and len(table.lines) > len(periods):
        return table
    keys.sort(key=lambda i: holds_numbers(table.columns[i]))  # words make better names than codes
    levels = [list(map(text_of, table.columns[i])) for i in keys]
    names, labels = told_apart([""] * len(table.lines), levels)
    if len(names) == 1:
        names = [next((level[0] for level in levels if level[0]), "")]
    series = zip(*(table.columns[i] for i in periods), strict=True)
    return replace(
        table,
        names=["period", *names],
        columns=[[table.names[i] for i in periods], *series],
        lines=[i + 1 - table.index_columns for i in periods],
        unit="column",
        index_columns=1,
        empty_lines=(),
        labels=[(), *labels],
        done=(*table.done, f"Took each {table.unit} of {table.source} as a series."),
    )


def split_keys(table: RawTable) -> RawTable:
    """Eurostat has all the keys of a series in one cell, under a name like unit,geo\\time."""
    packed = re.fullmatch(r"(\w+(?:,\w+)*)\\\w+", table.names[0])
    names = packed[1].split(",") if packed else []
    parts = [text.split(",") for text in texts_of(table.columns[0])] if names else [[""]]
    if any(len(each) != len(names) for each in parts):
        return table
    columns = [*zip(*parts, strict=True), *table.columns[1:]]
    return replace(table, names=[*names, *table.names[1:]], columns=columns, labels=())
