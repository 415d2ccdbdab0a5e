"""The periods of a table's rows, and how well they fit a time series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.caching import cached_property
from simlib.data.dates.column import DAY, Dates, as_dates
from simlib.data.dates.periods import read_period
from simlib.data.dates.spacing import Spacing, spacing
from simlib.data.table import Rows


def packed(texts: Sequence[str]) -> NDArray[Any]:
    """Texts as an array."""
    return np.array(texts, np.dtypes.StringDType())


@dataclass(frozen=True, eq=False)
class Timeline:
    """The `texts` of the `columns` that date the rows, read under one convention."""

    columns: tuple[int, ...]
    texts: NDArray[Any]  # of strings, which as objects would keep a file's memory from being freed
    dates: Dates
    convention: str = ""
    guessed: bool = False  # numbers under no telling name: other dates come first
    others: frozenset[int] = frozenset()  # columns that hold dates too, as a timestamp does
    misdated: Mapping[int, str] = field(default_factory=dict)  # why not to choose a column

    @cached_property
    def firsts(self) -> Rows:
        """The first row of each period, in time order."""
        known = np.flatnonzero(self.dates.known)
        instants, months = self.dates.instants[known], self.dates.months[known]
        order = np.lexsort((months, instants))
        new = np.diff(instants[order], prepend=np.nan) != 0
        return known[order[new | (np.diff(months[order], prepend=np.nan) != 0)]]

    @cached_property
    def spacing(self) -> Spacing:
        """The spacing of the distinct periods."""
        return spacing(self.dates[self.firsts])

    @cached_property
    def _faults_apart(self) -> int:
        dates = self.dates[self.firsts]
        if len(lengths := np.unique(dates.months)) == 1:
            return self.spacing.faults
        return sum(spacing(dates[dates.months == each]).faults for each in lengths)

    @property
    def mixed(self) -> bool:
        """Whether the rows are of several frequencies, such as years and then quarters."""
        return self._faults_apart < self.spacing.faults

    @property
    def repeats(self) -> int:
        """How many rows have the period of an earlier one."""
        return int(self.dates.known.sum()) - len(self.firsts)

    @property
    def faults(self) -> int:
        """How many periods are unreadable, or do not follow the one before. Repeats are none."""
        return int((~self.dates.known).sum()) + min(self._faults_apart, self.spacing.faults)

    @property
    def turns(self) -> int:
        """How often new periods run against their main direction."""
        steps = np.diff(self.firsts)
        return int(min((steps > 0).sum(), (steps < 0).sum()))

    def order(self) -> Rows:
        """The rows in time order; one without a period stays beside the row above it."""
        rows, known = np.arange(len(self.texts)), self.dates.known
        instants = self.dates.instants[np.maximum.accumulate(np.where(known, rows, known.argmax()))]
        return np.lexsort((-rows if instants[0] > instants[-1] else rows, instants))

    def only(self, rows: Rows) -> "Timeline":
        """The timeline of these rows."""
        return replace(self, texts=self.texts[rows], dates=self.dates[rows])

    def spans(self, text: str) -> list[range]:
        """The rows within a period, for each reading of it. The rows must be in time order.

        Where there are none, the range is empty, and lies between the rows before and after.
        """
        if len(same := np.flatnonzero(self.texts == text)):
            return [range(same[0], same[-1] + 1)]
        found, months = read_period(text), self.spacing.block
        own = str(12 // months) if months and not re.fullmatch(r"\d{4}-\d\d", text) else "12"
        meant = [found[name] for name in (self.convention, own) if name in found][:1]
        known = np.flatnonzero(self.dates.known)
        starts, ends = self.dates[known].extents(months, 1000 if self.spacing.step < 0.9 else DAY)
        spans = []
        for period in meant or found.values():
            start, end = as_dates([period]).extents(period.months, 1000 if ":" in text else DAY)
            first = known[ends > start].min(initial=len(self.texts))
            spans.append(range(first, max(first, known[starts < end].max(initial=-1) + 1)))
        return spans
