"""A complete sample, and finding a period in it."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from simlib.data.periods import Period, Readings, read_period
from simlib.data.spacing import spacing
from simlib.data.table import quoted, text_of, to_cell
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError


def _extent(period: Period, months: int, days: float) -> tuple[datetime, datetime]:
    """The calendar's block of `months` around a period, or else `days` from its start."""
    if not months:
        return period.start, period.start + timedelta(days=days)
    first = (12 * period.start.year + period.start.month - 1) // months * months
    start, end = (datetime(month // 12, month % 12 + 1, 1) for month in (first, first + months))
    return start, end


@dataclass(frozen=True)
class Sample:
    """Complete observations in time order, as [time, column]."""

    names: tuple[str, ...]
    values: FloatArray
    beside_names: tuple[str, ...]
    beside: FloatArray
    periods: tuple[str, ...] | None
    _dates: tuple[Period, ...] = field(default=(), repr=False)
    _convention: str = field(default="", repr=False)

    @property
    def frequency(self) -> int | None:
        """The periods in a year, if the dates are annual, half-yearly, quarterly or monthly."""
        months = spacing(self._dates).months if self._dates else 0
        return 12 // months if months in (1, 3, 6, 12) else None

    def _meant(self, text: str, months: int) -> Readings:
        """The readings of a text that suit the spelling and the frequency of the sample."""
        found = read_period(text)
        own = "12" if re.fullmatch(r"\d{4}-\d\d", text) else str(12 // months) if months else "12"
        chosen = next((name for name in (self._convention, own) if name in found), None)
        return found if chosen is None else {chosen: found[chosen]}

    def _matches(self, text: str) -> set[int]:
        if self.periods and text in self.periods:
            return {self.periods.index(text)}
        if not self._dates:
            return set()
        usual = spacing(self._dates)
        months = usual.months if usual.months in (1, 3, 6, 12) else 0
        length = 1e-8 if usual.step < 0.9 else 1
        extents = [_extent(date, months, length) for date in self._dates]
        rows = set()
        for period in self._meant(text, months).values():
            start, end = _extent(period, period.months, 1e-8 if ":" in text else 1)
            rows |= {i for i, (first, last) in enumerate(extents) if first < end and start < last}
        return rows

    def row(self, period: object) -> int:
        """The index into `values` of a period, or of an observation numbered from 1."""
        text, count = text_of(to_cell(period)), len(self.values)
        rows = sorted(self._matches(text))
        if len(rows) == 1:
            return rows[0]
        if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= count:
            return int(text) - 1
        if not self.periods:
            raise SimlibError(
                f"there is no observation {quoted(text)}, and the data have no dates. "
                f"Give a number from 1 to {count}."
            )
        if rows:
            raise SimlibError(
                f"{quoted(text)} may mean {self.periods[rows[0]]} or {self.periods[rows[-1]]}. "
                "Name one observation, as the data spell it."
            )
        raise SimlibError(
            f"{quoted(text)} is not in the sample. Give one of its periods, {self.periods[0]} to "
            f"{self.periods[-1]}, or a number from 1 to {count}."
        )
