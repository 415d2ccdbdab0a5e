"""Long tables and panels, in which key columns say which series a row belongs to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simlib.data.dates.names import time_named
from simlib.data.dates.periods import month_number
from simlib.data.dates.timeline import Timeline
from simlib.data.dates.undated import row_count
from simlib.data.layout.names import combined, telling
from simlib.data.numbers import TableNumbers, holds_numbers
from simlib.data.page import kind
from simlib.data.table import (
    Panel,
    RawTable,
    Rows,
    check_size,
    coded,
    folded,
    quoted,
    rejoined,
    text_of,
)
from simlib.errors import SimlibError, unknown
from simlib.text.command_lines import command_line

VALUE = re.compile(r"obs_?value", re.I)  # the series in the files of Eurostat, the OECD and the ECB


def _plain(text: str) -> str:
    return folded(text).removesuffix(".0")


def filled_down(table: RawTable) -> RawTable:
    """The table with its first keys in every row, if each is written once, as in merged cells."""
    columns = list(table.columns)
    for i, cells in enumerate(columns[:5]):
        if kind(cells[0]) != "text" or sum(cell is not None for cell in cells) > len(cells) / 4:
            break
        rows = np.maximum.accumulate([row * (cell is not None) for row, cell in enumerate(cells)])
        columns[i] = [cells[row] for row in rows]
    return replace(table, columns=columns)


def _wanted_values(values: Sequence[str], wanted: Sequence[str], what: str) -> list[int]:
    """The places of some values. A text that is no value is a list of them, with commas."""
    known = set(map(_plain, values))
    if not known.issuperset(map(_plain, wanted)):
        words = [word.strip() for text in wanted for word in text.split(",")]
        wanted = rejoined(words, lambda text: _plain(text) in known)
    if lacking := [text for text in wanted if _plain(text) not in known]:
        raise unknown(what, lacking[0], values)
    plain = set(map(_plain, wanted))
    return [i for i, value in enumerate(values) if _plain(value) in plain]


def filtered(table: RawTable, where: Mapping[str, Sequence[str]]) -> RawTable:
    """The rows that have one of the wanted values in each of these columns that the table has."""
    for name, wanted in where.items():
        if (column := table.find(name)) is None:
            continue
        values, codes = coded(list(map(text_of, table.columns[column])))
        kept = _wanted_values(values, wanted, f"value of {table.name(column)} in {table.source}:")
        which = " or ".join(quoted(values[i]) for i in kept)
        done = f"Kept the {table.unit}s of {table.source} where {table.name(column)} is {which}."
        table = table.only(np.flatnonzero(np.isin(codes, kept)).tolist())
        table = replace(table, empty_lines=(), done=(*table.done, done))
    return table


def _may_be_time(key: str) -> bool:
    return bool(re.fullmatch(r"[QHW]?[\d.:]+|M\d\d|I{1,3}|IV", key, re.I) or month_number(key))


def _refusal(table: RawTable, key: int, example: Sequence[str]) -> str:
    values = list(dict.fromkeys(map(text_of, table.columns[key])))
    return (
        f"{table.source} has several rows a period, which column {table.name(key)} tells apart "
        f"({', '.join(map(quoted, values[:4]))}{', ...' * (len(values) > 4)}). Choose one with "
        f"{table.option('where', key, values[0])}, or name the series, as "
        f"--columns {command_line(','.join(example))}."
    )


def _keys(table: RawTable, codes: Mapping[int, Rows], periods: Rows) -> list[int]:
    """The columns that tell the rows of a period apart; those of text rather than of numbers."""
    most = min(3 * np.bincount(periods).max(), len(periods) // 2)
    few = [i for i, each in codes.items() if 0 < each.max() < most]
    few.sort(key=lambda i: holds_numbers(table.columns[i]))
    return sorted(few[i] for i in telling(periods, [codes[i] for i in few]))


def _values(table: RawTable, varying: Sequence[int]) -> list[int]:
    """Of the columns that vary within a series, those that hold its numbers."""
    numbers = TableNumbers(table, ())
    values = [i for i in varying if i >= table.index_columns and holds_numbers(table.columns[i])]
    values = [i for i in values if table.names[i] or not any(table.names)]
    named = [i for i in values if VALUE.fullmatch(table.names[i])]
    return named or [i for i in values if row_count(table, numbers, i) is None]


def spread(table: RawTable, line: Timeline) -> tuple[RawTable, Timeline]:
    """The table with one column for each variable and key, if many of its periods repeat."""
    if line.repeats < min(5, len(line.texts) / 4):
        return table, line
    order = line.order()
    periods = np.empty_like(order)
    periods[order] = coded(line.texts[order].tolist())[1]
    others = sorted(set(range(len(table.names))) - {*line.columns, *line.others})
    codes = {i: coded(table.columns[i])[1] for i in others}
    keys, series = _keys(table, codes, periods), np.zeros_like(periods)
    for key in keys:
        series = combined(series, codes[key])
    fixed = [i for i in others if combined(series, codes[i]).max() == series.max()]
    values = _values(table, [i for i in others if i not in fixed])
    if not keys or not values:
        return table, line

    check_size(table.source, (periods.max() + 1) * (series.max() + 1) * len(values))
    grid = np.full((series.max() + 1, periods.max() + 1), -1)  # the row of each series and period
    grid[series, periods] = rows = np.arange(len(series))
    for row in np.flatnonzero((grid[series, periods] != rows) & line.dates.known)[:1]:
        raise SimlibError(
            f"{table.place(row)}: the period {line.texts[row]} repeats in {table.unit} "
            f"{table.lines[grid[series[row], periods[row]]]}, for the same "
            f"{' and '.join(map(table.name, keys))}. Keep one row a period and series."
        )
    texts = {i: list(map(text_of, table.columns[i])) for i in fixed if codes[i].any()}
    lines, names, labels, columns, origins = np.append(table.lines, 0), [], [], [], []
    for value in values:
        cells = np.array([*table.columns[value], None], object)
        for own in grid:
            variable, row = table.names[value] or f"x{value + 1}", own.max()
            names.append(" ".join([variable] * (len(values) > 1) + [texts[i][row] for i in keys]))
            labels.append((variable, *(each[row] for each in texts.values())))
            columns.append(cells[own].tolist())
            origins.append(lines[own])
    # The keys may be the hours or seasons of one series.
    doubt = any(time_named(table.names[i]) or all(map(_may_be_time, set(texts[i]))) for i in keys)
    part = " If it is a part of the date, name all the parts, as --date year,quarter."
    panel = Panel(
        [table.names[i] for i in values], _refusal(table, keys[0], names[:2]) + part * doubt
    )
    rows = grid.max(axis=0)
    done = f"Made a series of each {' and '.join(map(table.name, keys))} in {table.source}."
    wide = replace(
        table,
        names=[table.names[line.columns[0]], *names],
        columns=[line.texts[rows].tolist(), *columns],
        lines=lines[rows].tolist(),
        index_columns=1,
        labels=[(), *labels],
        origins=[lines[rows], *origins],
        panel=panel if doubt or len(values) > 1 else None,
        done=(*table.done, done),
    )
    return wide, replace(line.only(rows), columns=(0,), others=frozenset(), misdated={})
