"""A table with its rows in time order, and the columns of it that are series."""

import numpy as np

from simlib.caching import cached_property
from simlib.data.dates.column import COUNTS
from simlib.data.dates.names import time_named
from simlib.data.dates.periods import month_number
from simlib.data.dates.timeline import Timeline
from simlib.data.dates.undated import is_key, looks_like_time, row_count, tells_time, undated_order
from simlib.data.layout.long import VALUE
from simlib.data.numbers import TableNumbers, holds_numbers, is_number
from simlib.data.page import kind
from simlib.data.preparation import Preparation
from simlib.data.table import RawTable, Rows, folded, probe_of, quoted
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify

_MOST_UNNAMED = 1000


class OrderedTable:
    """Rows are put in `order` by the dates of `line`, or else by the columns named by --date."""

    def __init__(
        self, table: RawTable, line: Timeline | None, named: tuple[int, ...], asked: Preparation
    ) -> None:
        self.table, self.line, self._asked, self.done = table, line, asked, list(table.done)
        self._dates = {*line.columns, *line.others} if line else set(named)
        self.numbers = TableNumbers(table, self._dates if line else ())
        if named[1:] and not line:
            raise SimlibError(
                f"{table.source}: the columns of --date are no dates in a known spelling. Give "
                'their format with a blank between the parts, as --date-format "%y %q".'
            )
        self.clock = named[0] if named and not line else None  # a count that the user calls time
        width, first = len(table.names), table.index_columns
        self.series = set(range(first, width)) - self._dates
        self.names = [name or f"x{i + 1 - first}" for i, name in enumerate(table.names)]
        if not any(table.names[first:]):
            spelt = line.columns if line and line.convention not in COUNTS else ()
            firsts = {
                i: next(iter(probe_of(table.columns[i], 1)), None) for i in range(first, width)
            }
            dates = {i for i, cell in firsts.items() if kind(cell) == "period" or i in spelt}
            numbers = (f"x{number}" for number in range(1, width + 1))
            self.names[first:] = ["" if i in dates else next(numbers) for i in firsts]
        self.order = line.order() if line else self._undated_order()
        steps = np.diff(self.order)
        if (steps < 0).any() and not (line and line.mixed):
            how = "run backwards" if (steps < 0).all() else "are out of order"
            self.done.append(f"Put the rows of {table.source} in time order.")
            notify(f"{table.source}: the dates {how}. The rows are put in time order.")
        if line and line.convention in COUNTS:
            row = line.firsts[0]
            moment = np.datetime_as_string(line.dates.local[row].astype("M8[us]"), "auto")
            self.done.append(f"Read {line.texts[row]} as {moment}, in {line.convention}.")

    @cached_property
    def counts(self) -> dict[int, FloatArray]:
        """The columns that number the rows of a table without dates."""
        if self.clock is not None:
            return {self.clock: self.numbers[self.clock].values}
        columns = range(0 if self.line or self._asked.no_dates else len(self.names))
        found = {column: row_count(self.table, self.numbers, column) for column in columns}
        return {column: values for column, values in found.items() if values is not None}

    def _undated_order(self) -> Rows:
        table = self.table
        if self.clock is not None:
            for row in np.flatnonzero(np.isnan(values := self.counts[self.clock]))[:1]:
                raise SimlibError(
                    f"{self.place(row, self.clock)}: {quoted(table.columns[self.clock][row])} is "
                    "no date in a known spelling. Give its format, as --date-format %d.%m.%Y."
                )
            return np.argsort(values, kind="stable")
        if table.empty_lines:
            notify(
                f"{table.source}: {table.unit} {table.empty_lines[0]} is empty. Without dates, "
                "empty rows are passed over and not taken as missing observations."
            )
        if self._asked.no_dates:
            self.done.append(f"Took the rows of {table.source} as consecutive, the top one first.")
            return np.arange(len(table.lines))
        named = set(map(folded, self._asked.dummies))
        dummies = {i for i, name in enumerate(self.names) if folded(name) in named}
        return undated_order(table, self.numbers, self.counts, dummies)

    def label(self, row: int) -> str:
        """A row's period, or else its line."""
        return self.line.texts[row] if self.line else f"{self.table.unit} {self.table.lines[row]}"

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell stands, for a message."""
        period = f" ({self.line.texts[row]})" if self.line and self.line.texts[row] else ""
        noun = "series" if self.table.origins or self.table.unit == "column" else "column"
        name = (
            f', {noun} "{self.names[column]}"' if column is not None and self.names[column] else ""
        )
        return self.table.place(row, column) + period + name

    def may_be_chosen(self, column: int) -> bool:
        """Whether a user may name a column as a series, as a trend that was taken for dates."""
        dating = self.line and column in self.line.columns and not self.line.guessed
        numeric = column in self.series or holds_numbers(self.table.columns[column])
        return (
            column >= self.table.index_columns
            and bool(self.names[column])
            and numeric
            and not dating
        )

    def _why_left_out(self, column: int) -> str | None:
        """None for a series. For another column the reason, which is empty if none is needed."""
        table, numbers = self.table, self.numbers
        name, cells = table.names[column], table.columns[column]
        if tells_time(table, numbers, column):
            return ""
        if column in self._dates:
            guessed = column >= table.index_columns and not time_named(name)
            return (
                f'"{self.names[column]}" (like dates)' if guessed and holds_numbers(cells) else ""
            )
        if (count := row_count(table, numbers, column)) is not None:
            offered = name or not any(table.names)
            odd = offered and not time_named(name) and 1 not in abs(np.diff(count))
            return f'"{self.names[column]}" (even steps, as of time)' if odd else ""
        probe = probe_of(cells)
        if not name and any(table.names[table.index_columns :]):
            return f"column {table.name(column)}" if any(map(is_number, probe)) else ""
        if not holds_numbers(cells):
            why = f"{quoted(probe[0])} is not a number" if probe else "empty"
            return f'"{self.names[column]}" ({why})' if name or probe else ""
        if self._asked.no_dates and (
            looks_like_time(table, numbers, column) or is_key(table, column)
        ):
            return f'"{self.names[column]}" (like time or a key)'
        return None

    def usual_series(self, beside: list[int]) -> list[int]:
        """The columns taken when none is named."""
        table = self.table
        if table.panel:
            raise SimlibError(table.panel.refusal)
        if len(self.series) > _MOST_UNNAMED:
            raise SimlibError(
                f"{table.source} has {len(self.series):,} series, which is far more than a "
                "model can take. Choose some with --columns or --where."
            )
        coded = any(map(VALUE.fullmatch, table.names))  # beside it stand many constant codes
        if sum(bool(month_number(name)) for name in table.names) == 12:
            notify(f"{table.source}: each month's column is taken as an annual series of its own.")
        filters = set(map(folded, self._asked.where))
        other_dates = self._dates - set(self.line.columns) if self.line else set()
        reasons = {
            column: self._why_left_out(column)
            for column in sorted(self.series | other_dates)
            if column not in beside
            and folded(table.names[column]) not in filters
            and not (coded and len(set(table.columns[column])) < 2)
        }
        chosen = [column for column, why in reasons.items() if why is None]
        left_out = list(filter(None, reasons.values()))
        if not chosen and not beside:
            why = f" Left out: {', '.join(left_out[:5])}." if left_out else ""
            raise SimlibError(
                f"{table.source} has no series to test.{why} Give each series a column of numbers."
            )
        if left_out:
            notify(f"{table.source}: left out {', '.join(left_out[:20])}.")
        return chosen
