"""Whether periods follow one another, at whatever frequency they have."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlib.data.dates.column import DAY, Dates

FREQUENCIES = {12: "annual", 6: "half-yearly", 3: "quarterly", 1: "monthly", 0: "daily"}
LONGEST_HOLIDAY = 12  # days from one trading day to the next


def _months(days: float) -> int:
    return round(days / 30.4) if days > 28 else 0


@dataclass(frozen=True)
class Spacing:
    """The usual step in days, and the rows that do not follow the row before by that step."""

    step: float
    repeated: NDArray[np.intp]
    early: NDArray[np.intp]
    late: NDArray[np.intp]
    closed: NDArray[np.intp]  # after a holiday or a night: no fault in market data

    @property
    def faults(self) -> int:
        """The number of steps that cannot be right."""
        return len(self.repeated) + len(self.early) + len(self.late)

    @property
    def months(self) -> int:
        """The months in a step, or 0 if it is shorter than one."""
        return _months(self.step)

    @property
    def block(self) -> int:
        """The months in a step if it is a month, quarter, half or year of the calendar; else 0."""
        return self.months if self.months in (1, 3, 6, 12) else 0

    @property
    def frequency(self) -> str:
        """The step in a word or two."""
        if self.step < 0.9:
            return f"{self.step * 1440:.4g}-minute"
        days = {1: "daily", 7: "weekly"}.get(round(self.step), f"{self.step:.0f}-day")
        return FREQUENCIES[self.block] if self.block else days


def spacing(periods: Dates) -> Spacing:
    """The spacing of known periods in time order."""
    steps = np.diff(periods.instants) / DAY
    positive = np.sort(steps[steps > 0])
    step = float(positive[(len(positive) - 1) // 2]) if len(positive) else 0.0
    late, closed = steps > 1.5 * step, np.zeros(len(steps), dtype=bool)
    if 0 < step < 1.5:
        dates = (periods.local // DAY).astype(int)
        open_days = np.bincount(dates % 7, minlength=7) > len(dates) / 28
        if step < 0.9:
            closed = late & (np.diff(dates) > 0) & (steps > 0.25) & (steps <= LONGEST_HOLIDAY)
            late &= ~closed
        elif not open_days.all():
            late = steps > LONGEST_HOLIDAY + 0.5
            for row in np.flatnonzero(~late & (steps > 1.5)):
                closed[row] = open_days[np.arange(dates[row] + 1, dates[row + 1]) % 7].any()
    early = steps < 0.5 * step
    if (months := _months(step)) in (1, 3, 12):  # some sources add a row for today
        blocks = periods.extents(months, 0)[0]
        early |= (np.diff(blocks) == 0) & (steps < step)
    kinds = (steps == 0, (steps > 0) & early, late, closed)
    return Spacing(step, *(np.flatnonzero(kind) + 1 for kind in kinds))
