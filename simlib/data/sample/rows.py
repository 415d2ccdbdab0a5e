"""The rows of one table that enter a sample: frequency, dates, ends, holidays and gaps."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simlib.data.dates.names import time_named
from simlib.data.dates.spacing import FREQUENCIES, spacing
from simlib.data.preparation import Preparation
from simlib.data.sample.ordered import OrderedTable
from simlib.data.table import Rows, folded, quoted
from simlib.errors import SimlibError, notify, unknown

FREQUENCY = "frequency"  # what --where calls the frequency of a row's period
_COUNTS_TIME = ("t", "time", "period", "date")
_ONE_SIDE = "keep one side with --start or --end"
CLOSE = "give --close-gaps to take the rows as consecutive"


class Stretch:
    """The `rows` of a table, from the first in which all `columns` have a value to the last."""

    def __init__(self, source: OrderedTable, columns: Sequence[int], asked: Preparation) -> None:
        self.source, self.columns, self._asked = source, columns, asked
        self.done, self.has_gaps, self._on_holiday = list(source.done), False, False
        line = source.line
        self.complete = np.array(line.texts != "" if line else True)
        for column in columns:
            if line and column in line.misdated:
                raise SimlibError(line.misdated[column])
            present = ~source.numbers[column].absent
            self.complete = self.complete & present
            if not self.complete.any():
                others = ", ".join(
                    quoted(source.names[i]) for i in columns[: columns.index(column)][:5]
                )
                beside = f" in the same row as {others}" if present.any() and others else ""
                fault = next(iter(source.numbers[column].faults.values()), "Fill it in.")
                raise SimlibError(
                    f'{source.table.source}: column "{source.names[column]}" has no value{beside}. '
                    f"{fault[:-1]}, or choose other columns."
                )
        rows = self._between_dates(self._of_one_frequency(source.order))
        complete = np.flatnonzero(self.complete[rows])
        if not len(complete):
            raise SimlibError(
                f"{source.table.source} has no complete row in that span. Its rows run from "
                f"{source.label(source.order[0])} to {source.label(source.order[-1])}. "
                "Check --start and --end."
            )
        self.rows = rows[complete[0] : complete[-1] + 1]
        self.ends = np.r_[rows[: complete[0]], rows[complete[-1] + 1 :]]

    def _absent(self, columns: Sequence[int]) -> NDArray[np.bool_]:
        """[column, place in `rows`]: whether a value is missing."""
        return np.array([self.source.numbers[column].absent[self.rows] for column in columns])

    def _of_one_frequency(self, rows: Rows) -> Rows:
        """Of years, quarters and months, those that are asked for or else the most complete."""
        line, source = self.source.line, self.source.table.source
        asked = [
            v for name, each in self._asked.where.items() if folded(name) == FREQUENCY for v in each
        ]
        if not line or not (line.mixed or asked):
            return rows
        months, known = line.dates.months, line.dates.known
        found = {FREQUENCIES[int(each)]: months == each for each in np.unique(months[known])[::-1]}
        found = found if line.mixed else {line.spacing.frequency: known}
        name = max(found, key=lambda name: (found[name] & self.complete).sum())
        if asked and (name := folded(",".join(asked))) not in found:
            raise unknown(f"frequency in {source}:", name, found)
        if others := [other for other in found if other != name]:
            self.done.append(
                f"Kept the {name} rows of {source}, not the {' or '.join(others)} ones."
            )
            if not asked:
                notify(f"{self.done[-1]} For those, give --where {FREQUENCY}={others[-1]}.")
        return rows[(found[name] | ~known)[rows]]

    def _between_dates(self, rows: Rows) -> Rows:
        start, end = self._asked.start, self._asked.end
        line = self.source.line and (start or end) and self.source.line.only(rows)

        def place(option: str, text: str) -> int:
            spans = line.spans(text) if line else []
            if not line and text.isdecimal() and len(text) < 10 and 0 < int(text) <= len(rows):
                spans = [range(int(text) - 1, int(text))]
            places = {span.start if option == "start" else span.stop for span in spans}
            if len(places) != 1:
                fault = "is ambiguous" if places else "is no period"
                cure = "Write it as 1987, 1987Q4, 1987-10 or 1987-10-19."
                if not line:
                    cure = f"The data have no dates, so give the number of a row, 1 to {len(rows)}."
                raise SimlibError(f"--{option} {quoted(text)} {fault}. {cure}")
            return places.pop()

        return rows[place("start", start) if start else 0 : place("end", end) if end else None]

    def words(self, rows: Rows) -> str:
        """Which unusual words or codes in these rows were taken for missing values, if any."""
        table, numbers = self.source.table, self.source.numbers
        cells = (
            table.columns[i][r]
            for i in self.columns
            for r in rows
            if r in numbers[i].faults and numbers[i].absent[r]
        )
        words = list(dict.fromkeys(map(quoted, cells)))[:3]
        return f" Taken as missing: {', '.join(words)}." if words else ""

    def _check_observations(self) -> None:
        """A row without a period, or of several words, may be the header of another table."""
        source, rows, line = self.source, self.rows, self.source.line
        if line:
            for row in rows[~line.dates.known[rows]][:1]:
                fault = "this is not a period like the others" if line.texts[row] else "no period"
                raise SimlibError(f"{source.place(row, line.columns[0])}: {fault}. Correct it.")
            return
        for row in rows[self._absent(self.columns).all(axis=0)]:
            faults = {source.numbers[column].faults.get(row) for column in self.columns}
            if len(faults - {None}) > 1:
                raise SimlibError(
                    f"{source.place(row)} may be the header of another table. Keep one table, with "
                    "--start or --end."
                )

    def _holidays(self, own: Sequence[int]) -> Rows:
        """The rows in which no series has a value, unless leaving them out leaves a gap."""
        rows, line = self.rows, self.source.line
        idle = np.asarray(self._absent(own).all(axis=0))
        if not line or not idle.any():
            return rows[:0]
        found, kept = spacing(line.dates[rows[~idle]]), np.flatnonzero(~idle)
        for after in np.r_[found.late, found.early]:
            idle[kept[after - 1] : kept[after]] = False
        return rows[idle]

    def settle(self, own: Sequence[int]) -> None:
        """Leave out holidays, which the `own` columns show, and refuse or close any gap."""
        source, name = self.source, self.source.table.source
        self._check_observations()
        if len(idle := self._holidays(own)):
            self.rows = self.rows[~np.isin(self.rows, idle)]
            self._on_holiday = bool(source.line and source.line.spacing.step < 1.5)
            self.done.append(
                f"Left out {len(idle)} row(s) of {name} without values"
                f"{', as holidays' * self._on_holiday}; the first is {source.label(idle[0])}."
                + self.words(idle)
            )
            notify(self.done[-1])
        whole = self.rows
        if self._asked.close_gaps:
            self.rows = whole[~self._absent(self.columns).any(axis=0)]
        for column in self.columns:
            numbers = source.numbers[column]
            for row in self.rows[np.isnan(numbers.values[self.rows])][:1]:
                fault = numbers.faults.get(row, "a value is missing inside the sample. Fill it in.")
                if numbers.absent[row]:
                    fault += f" Or {_ONE_SIDE}, or leave the row out with --close-gaps."
                raise SimlibError(f"{source.place(row, column)}: {fault}")
        gaps = self._dated_gaps() if source.line else self._counted_gaps()
        skipping = np.flatnonzero(np.diff(np.flatnonzero(np.isin(whole, self.rows))) > 1) + 1
        self.has_gaps = bool(
            len(gaps) or (len(skipping) and not (source.line and source.line.spacing.block))
        )
        if len(gaps := np.union1d(gaps, skipping)):
            first = source.label(self.rows[gaps[0]])
            self.done.append(f"Closed {len(gaps)} gap(s) in {name}, the first before {first}.")

    def _dated_gaps(self) -> Rows:
        """The places in `rows` that follow a gap, which is refused unless it may be closed."""
        source, rows, line = self.source, self.rows, self.source.line
        assert line
        found = spacing(line.dates[rows])
        faults = [
            (found.repeated, "the period repeats", "Keep one row a period, or name a finer --date"),
            (found.late, "periods are missing after", f"Add them, {_ONE_SIDE}, or {CLOSE}"),
            (found.early, "the period is too soon after", f"Keep to one frequency, or {CLOSE}"),
        ]
        for faulty, fault, cure in faults[: 1 if self._asked.close_gaps else None]:
            for row, before in ((rows[i], rows[i - 1]) for i in faulty):
                raise SimlibError(
                    f"{source.place(row, line.columns[0])}: {fault} {line.texts[before]} of "
                    f"{source.table.unit} {source.table.lines[before]}. {cure}."
                )
        if len(found.closed) and not self._on_holiday:
            notify(
                f"{source.table.source}: the dates skip {len(found.closed)} time(s), first before "
                f"{line.texts[rows[found.closed[0]]]}. That is taken as a market's closing, no gap."
            )
        return np.r_[found.late, found.early]

    def _counted_gaps(self) -> Rows:
        """A count of time must not skip; row numbers may have been left by a filter."""
        source, gaps = self.source, self.rows[:0]
        for column, values in source.counts.items():
            name, steps = source.table.names[column], np.diff(values[self.rows])
            usual = np.median(steps) if len(steps) else 0
            if usual < 0 and not name and self.rows[0] < self.rows[-1]:
                notify(
                    f"{source.table.source}: the row numbers fall. The top row is taken as first."
                )
            strict = column == source.clock or (usual == 1 and name.lower() in _COUNTS_TIME)
            uneven = ~np.isclose(steps, usual, 0.1, 0) & bool(usual or strict)
            if time_named(name) and not strict and len(steps):  # a cycle may start again
                uneven &= steps != -np.ptp(values[self.rows])
            if strict and self._asked.close_gaps:
                gaps, uneven = np.union1d(gaps, np.flatnonzero(uneven) + 1), steps == 0
            for row in self.rows[1:][uneven | (strict & (steps == 0))][:1]:
                fault = f"{source.place(row, column)}: the numbering of the rows skips or repeats."
                if strict:
                    raise SimlibError(f"{fault} Keep one row a period. If it skips, {CLOSE}.")
                notify(f"{fault} The rows are taken as consecutive.")
        return gaps
