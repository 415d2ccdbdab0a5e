"""A complete sample, and finding a period in it."""

import re
from dataclasses import dataclass, field

from simlib.caching import cached_property
from simlib.data.dates.timeline import Timeline
from simlib.data.table import quoted, text_of, to_cell
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError


@dataclass(frozen=True)
class Sample:
    """Complete observations in time order, as [time, column]."""

    names: tuple[str, ...]
    values: FloatArray
    beside_names: tuple[str, ...]
    beside: FloatArray
    rounding: tuple[float, ...]  # the step to which each of both kinds of column was rounded
    preparation: tuple[str, ...]  # what was done to the data
    has_gaps: bool  # that were closed
    _line: Timeline | None = field(repr=False)

    @cached_property
    def periods(self) -> tuple[str, ...] | None:
        """The dates, as the data spell them."""
        return tuple(self._line.texts.tolist()) if self._line else None

    @property
    def frequency(self) -> int | None:
        """The periods in a year, if the dates are annual, half-yearly, quarterly or monthly."""
        months = self._line.spacing.block if self._line else 0
        return 12 // months if months else None

    def row(self, period: object) -> int:
        """The index into `values` of a period, or of an observation numbered from 1."""
        text, count = text_of(to_cell(period)), len(self.values)
        spans = self._line.spans(text) if self._line else []
        rows = sorted({row for span in spans for row in span})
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
