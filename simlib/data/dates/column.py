"""The periods of a whole column, as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.data.dates.periods import (
    CONVENTIONS,
    Period,
    Readings,
    read_clock,
    read_period,
    split_clock,
)
from simlib.data.table import coded
from simlib.econometrics.arrays import FloatArray

_TICK, _EPOCH = timedelta(microseconds=1), datetime(1970, 1, 1)
DAY = timedelta(days=1) // _TICK

# What a count is of: its range, the microseconds in one, and the count on 1 January 1970.
COUNTS = {
    "a spreadsheet's days": (3000, 80_000, DAY, 25_569),
    "Unix seconds": (1e8, 5e9, 1e6, 0),
    "Unix milliseconds": (1e11, 5e12, 1e3, 0),
    "Unix microseconds": (1e14, 5e15, 1, 0),
    "Unix nanoseconds": (1e17, 5e18, 1e-3, 0),
}


@dataclass(frozen=True)
class Dates:
    """Each period's local start in microseconds from 1970, NaN if it is unknown; see `Period`."""

    local: FloatArray
    months: FloatArray
    offset: FloatArray

    def __getitem__(self, rows: Any) -> "Dates":
        return Dates(self.local[rows], self.months[rows], self.offset[rows])

    @property
    def known(self) -> NDArray[np.bool_]:
        """Which rows have a period."""
        return ~np.isnan(self.local)

    @property
    def instants(self) -> FloatArray:
        """The starts on one scale for all time zones."""
        return self.local - self.offset

    def extents(self, months: int, length: float) -> tuple[FloatArray, FloatArray]:
        """The calendar's block of `months` around each period, or else `length` from its start."""
        if not months:
            return self.local, self.local + length
        first = self.local.astype("M8[us]").astype("M8[M]").astype(int) // months * months
        start, end = (
            (first + i).astype("M8[M]").astype("M8[us]").astype(float) for i in (0, months)
        )
        return start, end


def as_dates(periods: Sequence[Period | None]) -> Dates:
    """Some periods as arrays."""
    rows = [
        ((each.start - _EPOCH) / _TICK, each.months, each.offset / _TICK)
        if each
        else (np.nan, 0, 0)
        for each in periods
    ]
    return Dates(*np.array(rows, float).reshape(-1, 3).T)


def read_dates(
    texts: Sequence[str], formatted: Callable[[str], Readings] | None = None
) -> dict[str, Dates]:
    """The texts under each convention that fits any. Each day and each time of day is read once."""
    if formatted:
        distinct, codes = coded(texts)
        return {"": as_dates([formatted(text).get("") for text in distinct])[codes]}
    heads, tails = zip(*map(split_clock, texts), strict=True)
    (days, day), (hours, hour) = coded(heads), coded(tails)
    found = [read_period(text.removesuffix(".0")) for text in days]
    times = map(read_clock, hours)
    clocks = as_dates([time and Period(_EPOCH + time[0], 0, time[1]) for time in times])[hour]
    timed, options = np.array([bool(text) for text in hours])[hour], {}
    for convention in sorted({name for each in found for name in each}, key=CONVENTIONS.index):
        dates = as_dates([each.get(convention) or each.get("") for each in found])[day]
        since = np.where(timed, np.where(dates.months, np.nan, clocks.local), 0)
        options[convention] = Dates(dates.local + since, dates.months, dates.offset + clocks.offset)
    return options


def count_dates(counts: FloatArray) -> dict[str, Dates]:
    """The numbers as dates, under each unit in whose range most of them lie."""
    options, zeros = {}, np.zeros(len(counts))
    for name, (low, high, unit, origin) in COUNTS.items():
        sizes = counts if origin else abs(counts)  # Unix time is negative before 1970
        if 2 * ((low < sizes) & (sizes < high)).sum() > (~np.isnan(counts)).sum():
            local = np.round((counts - origin) * unit, -6 if origin else 0)
            options[name] = Dates(
                np.where((origin * 0.1 <= sizes) & (sizes < high), local, np.nan), zeros, zeros
            )
    return options
