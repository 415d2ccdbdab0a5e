"""A user's series, and choosing a complete sample from them."""

import functools
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from simlib.data.collinearity import dependent_column
from simlib.data.numbers import Numbers, is_number, proven_marks, read_numbers
from simlib.data.sample import Sample
from simlib.data.spacing import spacing
from simlib.data.table import RawTable, is_missing, quoted, text_of, to_cell
from simlib.data.timeline import find_timeline, names_time
from simlib.errors import SimlibError, notify, unknown
from simlib.text.decoding import decode

_COUNTER = re.compile(r"|#|_n|row(names?)?|obs\.?|observation|unnamed: \d+")
_COUNTER_IF_SORTED = re.compile(r"t|n|no\.?|nr\.?|id|index")  # also taxes, employment, Norway
_WHOLE = re.compile(r"-?[0-9]{1,15}(\.0+)?")
_CODE_PAGES = "cp1250 cp1251 cp1253 cp1254 cp1257 cp850 mac-roman gbk cp932 cp949 cp950"


class Data:
    """All the series of a file or table: their `names`, and their `periods` in time order."""

    def __init__(self, table: RawTable) -> None:
        self._table = table
        self._names = [
            name or f"x{i + 1 - table.index_columns}" for i, name in enumerate(table.names)
        ]
        self._timeline = line = find_timeline(table, self._names)
        self._marks = functools.cache(lambda: self._proven_marks())
        self._numbers = functools.cache(lambda column: self._read(column))
        self._order = line.order() if line else list(range(len(table.lines)))
        dates = set(line.columns if line else ())
        self._series = [i for i in range(table.index_columns, len(table.names)) if i not in dates]
        self._counters = [i for i in range(len(table.names)) if i not in dates and self._counts(i)]
        if not any(table.names[table.index_columns :]):
            for number, column in enumerate(self._series, 1):
                self._names[column] = f"x{number}"
        self.names = tuple(self._names[i] for i in self._series)
        self.periods = tuple(line.texts[row] for row in self._order) if line else None
        if not line:
            self._order_undated()
        elif self._order != sorted(self._order):
            how = (
                "run backwards" if self._order == sorted(self._order)[::-1] else "are out of order"
            )
            notify(f"{table.source}: the dates {how}. The rows are put in time order.")

    def _proven_marks(self) -> set[str]:
        dates = self._timeline.columns if self._timeline else ()
        columns = (cells for i, cells in enumerate(self._table.columns) if i not in dates)
        return proven_marks(cell for cells in columns for cell in cells[:: 1 + len(cells) // 2000])

    def _read(self, column: int) -> Numbers:
        return read_numbers(self._table.columns[column], self._marks, self._table.delimiter)

    def _counts(self, column: int) -> bool:
        """Whether a column numbers the rows."""
        name = self._table.names[column].lower()
        cells = self._table.columns[column]
        if not all(is_missing(cell) or _WHOLE.fullmatch(text_of(cell)) for cell in cells):
            return False
        steps = np.diff([float(text_of(cell)) for cell in cells if not is_missing(cell)])
        if len(steps) < 2:
            return False
        if any(self._table.names) and _COUNTER.fullmatch(name):
            return bool(name) or column == 0
        if names_time(name):
            return bool(np.mean(steps == np.median(steps)) >= 0.5)
        ones = max(np.mean(steps == 1), np.mean(steps == -1))
        telling = column < self._table.index_columns or _COUNTER_IF_SORTED.fullmatch(name)
        return bool(ones == 1 or (telling and ones > 0.8))

    def _tells_time(self, column: int) -> bool:
        """Whether a column is named like dates, and is no series that is called YR or MON."""
        if not names_time(self._table.names[column]):
            return False
        steps = np.diff(self._numbers(column).values)
        return column in self._counters or not (steps > 0).any() or not (steps < 0).any()

    def _order_undated(self) -> None:
        """Follow a count of time if there is one, and say what cannot be checked."""
        table = self._table
        for column, name in enumerate(table.names):
            if column in self._counters and (names_time(name) or name.lower() in ("t", "obs")):
                if (np.diff(self._numbers(column).values) < 0).all():
                    self._order.reverse()
                    notify(f'{table.source}: "{name}" runs backwards. The rows are put in order.')
            elif self._tells_time(column):
                notify(
                    f'{table.source}: "{name}" has no dates in a known spelling, such as 1987Q4 or '
                    "1987-10-19. The rows are taken as consecutive, the earliest first."
                )
        if table.empty_lines:
            notify(
                f"{table.source}: {table.unit} {table.empty_lines[0]} is empty. Without dates, "
                "empty rows are passed over and not taken as missing observations."
            )

    def _place(self, row: int, column: str = "") -> str:
        table, period = self._table, self._timeline.texts[row] if self._timeline else ""
        place = f"{table.source}, {table.unit} {table.lines[row]}"
        return (
            place + (f" ({period})" if period else "") + (f', column "{column}"' if column else "")
        )

    def _find(self, name: object) -> int:
        typed, names = text_of(to_cell(name)), self._names
        spellings = [typed]
        for page in _CODE_PAGES.split():  # a header in another code page was read as Western
            with suppress(ValueError):
                spellings.append(decode(typed.encode(page), Path()))
        found = [i for i in self._series if names[i] == typed] or [
            i for i in self._series if names[i].casefold() in map(str.casefold, spellings)
        ]
        if len(found) > 1:
            raise SimlibError(
                f'{self._table.source}: {len(found)} columns are called "{typed}". Rename one.'
            )
        if found:
            if names[found[0]].casefold() != typed.casefold():
                names[found[0]] = typed
            return found[0]
        if typed.casefold() in map(str.casefold, names):
            raise SimlibError(f'"{typed}" labels the rows. Choose from: {", ".join(self.names)}.')
        raise unknown("column", typed, self.names)

    def _numeric(self, beside: Sequence[int]) -> list[int]:
        """The columns taken when none is named."""
        table, chosen, left_out = self._table, [], []
        for column in self._series:
            name = table.names[column]
            if column in beside or column in self._counters or self._tells_time(column):
                continue
            cells = [cell for cell in table.columns[column] if not is_missing(cell)]
            probe = cells[:: 1 + len(cells) // 200]
            if not name and any(table.names[table.index_columns :]):
                left_out += [f"column {column + 1} (no name)"] if any(map(is_number, probe)) else []
            elif 4 * sum(map(is_number, probe)) > len(probe):
                chosen.append(self._find(self._names[column]))
            elif name or cells:
                why = f"{quoted(cells[0])} is not a number" if cells else "empty"
                left_out.append(f'"{self._names[column]}" ({why})')
        if not chosen:
            why = f" Left out: {', '.join(left_out[:5])}." if left_out else ""
            raise SimlibError(
                f"{table.source} has no series to test.{why} Give each series a column of numbers."
            )
        if left_out:
            notify(f"{table.source}: left out {', '.join(left_out)}.")
        return chosen

    def _span(self, columns: Sequence[int]) -> list[int]:
        """The rows from the first complete one to the last."""
        filled = np.array([bool(t) for t in self._timeline.texts] if self._timeline else True)
        for column in columns:
            numbers = self._numbers(column)
            present = ~np.isnan(numbers.values)
            present[list(numbers.faults)] = True
            if not (filled := filled & present).any():
                beside = " where the other series have one" if present.any() else ""
                raise SimlibError(
                    f'{self._table.source}: column "{self._names[column]}" has no value{beside}. '
                    "Fill it in, or choose other columns."
                )
        complete = np.flatnonzero(filled[self._order])
        return self._order[complete[0] : complete[-1] + 1]

    def _check_values(self, rows: Sequence[int], columns: Sequence[int]) -> None:
        for column in columns:
            numbers = self._numbers(column)
            for row in (rows[i] for i in np.flatnonzero(np.isnan(numbers.values[rows])).tolist()):
                fault = numbers.faults.get(row) or (
                    "a value is missing inside the sample. "
                    "Fill it in, or keep only the rows on one side of the gap."
                )
                raise SimlibError(f"{self._place(row, self._names[column])}: {fault}")

    def _check_periods(self, rows: Sequence[int]) -> None:
        line = self._timeline
        if not line:
            self._check_counts(rows)
            return
        for row in rows:
            if not line.periods[row]:
                fault = "this is not a period like the others" if line.texts[row] else "no period"
                raise SimlibError(f"{self._place(row, line.name)}: {fault}. Correct it.")
        found = spacing([period for row in rows if (period := line.periods[row])])
        for faulty, fault, cure in (
            (found.repeated, "the period repeats", "Keep one row a period."),
            (found.late, "periods are missing after", "Add them, or keep one side of the gap."),
            (found.early, "the period is too soon after", "Keep to one frequency."),
        ):
            for row, before in ((rows[i], rows[i - 1]) for i in faulty):
                raise SimlibError(
                    f"{self._place(row, line.name)}: {fault} {line.texts[before]} of "
                    f"{self._table.unit} {self._table.lines[before]}. {cure}"
                )
        if len(found.closed):
            notify(
                f"{self._table.source}: the dates skip {len(found.closed)} time(s), first before "
                f"{line.texts[rows[found.closed[0]]]}. That is taken as a market's closing, no gap."
            )

    def _check_counts(self, rows: Sequence[int]) -> None:
        """A count of time must not skip; row numbers may have been left by a filter."""
        for column in self._counters:
            name, steps = self._table.names[column], np.diff(self._numbers(column).values[rows])
            usual = np.median(steps) if len(steps) else 0
            if usual < 0:
                notify(
                    f"{self._table.source}: the row numbers fall. The top row is taken as first."
                )
            for row in (rows[i + 1] for i in np.flatnonzero(steps != usual)[:1]):
                fault = f"{self._place(row, name)}: the numbering of the rows skips or repeats."
                if usual == 1 and name.lower() in ("t", "time", "period", "date"):
                    raise SimlibError(f"{fault} Give one row for each period.")
                notify(f"{fault} The rows are taken as consecutive.")

    def _check_rank(self, sample: Sample, rows: Sequence[int]) -> None:
        table, (count, width) = self._table, sample.values.shape
        span = f"{table.unit}s {table.lines[rows[0]]} to {table.lines[rows[-1]]}"
        if count < width + 2:
            raise SimlibError(
                f"{table.source}: too few observations for {width} series, {count} in {span}. "
                "Give more rows or fewer columns, with one row a period."
            )
        totals = sample.values[:-1].sum(axis=0)
        if (
            not self._timeline
            and count > 9
            and totals.all()
            and np.allclose(sample.values[-1], totals, 1e-7, 0)
        ):
            raise SimlibError(f"{self._place(rows[-1])} is the sum of the rows above. Delete it.")
        if found := dependent_column(sample.values):
            others = ", ".join(f'"{sample.names[i]}"' for i in found[1])
            fault = f"collinear with {others}" if others else "constant"
            raise SimlibError(
                f'{table.source}: column "{sample.names[found[0]]}" is {fault} in {span}. '
                "Leave it out."
            )

    def select(self, columns: Sequence[str] | None, beside: Sequence[str] = ()) -> Sample:
        """The sample of `columns`, by default all other series, and of regressors `beside` them."""
        others = [self._find(name) for name in beside]
        own = self._numeric(others) if columns is None else [self._find(name) for name in columns]
        if not own:
            raise SimlibError(f"no column is chosen. Choose from: {', '.join(self.names)}.")
        chosen, line, source = own + others, self._timeline, self._table.source
        for column in {column for column in chosen if chosen.count(column) > 1}:
            raise SimlibError(f'column "{self._names[column]}" is chosen twice. Name it once.')
        rows = self._span(chosen)
        self._check_values(rows, chosen)
        self._check_periods(rows)
        values = np.column_stack([self._numbers(column).values[rows] for column in chosen])
        sample = Sample(
            tuple(self._names[column] for column in own),
            values[:, : len(own)].copy(),
            tuple(self._names[column] for column in others),
            values[:, len(own) :].copy(),
            tuple(line.texts[row] for row in rows) if line else None,
            tuple(period for row in rows if (period := line.periods[row])) if line else (),
            line.convention if line else "",
        )
        self._check_rank(sample, rows)
        for column in chosen:
            if notice := self._numbers(column).notice:
                notify(f'{source}, column "{self._names[column]}": {notice}')
        if dropped := len(self._order) - len(rows):
            first, last = (
                line.texts[row] if line else f"{self._table.unit} {self._table.lines[row]}"
                for row in (rows[0], rows[-1])
            )
            notify(
                f"{source}: left out {dropped} incomplete row(s) at the ends. "
                f"The sample is {first} to {last}."
            )
        return sample
