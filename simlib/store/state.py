"""All that changes in a cell, as one row of the array `summary`, which is one chunk."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.store.summary import FIRST_VALUES, MOST_BINS, Histogram, Moments, Summary

_HEADER = (
    *("owner", "replications", "failed", "target", "kept", "bins", "shift"),
    *("min", "max", "mean", "m2", "m3", "m4"),
    *("var", "q90", "q95", "q99"),  # for readers without simlib
)
_LISTS = {"value": FIRST_VALUES, "failure": FIRST_VALUES, "edge": MOST_BINS, "count": MOST_BINS}
_STARTS = np.cumsum([len(_HEADER), *_LISTS.values()]).tolist()
FIELDS = _STARTS[-1]
OUTLINE = _STARTS[2]  # the fields before the bins
_NOTHING = Summary()
TARGET, KEPT = _HEADER.index("target"), _HEADER.index("kept")


def field_names() -> list[str]:
    """The names of a row's entries."""
    return [*_HEADER, *(f"{name}_{i}" for name, size in _LISTS.items() for i in range(size))]


@dataclass(frozen=True)
class State:
    """A cell's summary, how many replications it is to reach, and how many draws are stored.

    `seconds` is the processor time that has gone into it, and NaN if that is not known.
    """

    summary: Summary = _NOTHING
    target: int = 0
    kept: int = 0
    seconds: float = 0.0

    def to_row(self, owner: int) -> FloatArray:
        """The row; `owner` ties it to its cell, so that a misplaced chunk is noticed."""
        summary, bins = self.summary, self.summary.histogram
        count, shown = summary.moments.count, {0.9: math.nan, 0.95: math.nan, 0.99: math.nan}
        for q in (q for q in shown if summary.reaches(q) and not summary.failures_blur(q)):
            shown[q] = summary.inverse(q)[0]
        row = np.zeros(FIELDS)
        row[: len(_HEADER)] = (
            *(owner, summary.replications, summary.failed, self.target, self.kept),
            *(len(bins.keys), bins.shift, *[*vars(summary.moments).values()][1:]),
            *(summary.moments.squares / (count - 1) if count > 1 else math.nan, *shown.values()),
        )
        row[_STARTS[0] : _STARTS[2]] = math.nan
        lists: list[Any] = [summary.first_values, summary.first_failed, bins.lower, bins.counts]
        for start, values in zip(_STARTS, lists, strict=False):
            row[start : start + len(values)] = values
        return row

    @classmethod
    def from_row(cls, row: FloatArray, seconds: float = math.nan) -> "State":
        """The inverse of `to_row`. The first OUTLINE fields give all of it but the bins."""
        replications, failed, target, kept, bins, shift = map(int, row[1:7].tolist())
        if not replications:
            return cls(_NOTHING, target, kept)
        sizes = min(replications, FIRST_VALUES), min(failed, FIRST_VALUES), bins, bins
        values, failures, edges, counts = (
            row[start : start + size] for start, size in zip(_STARTS, sizes, strict=False)
        )
        summary = Summary(
            Histogram.from_edges(shift, edges, counts)
            if len(edges)
            else replace(_NOTHING.histogram, shift=shift),
            Moments(replications - failed, *row[7:13].tolist()),
            failed,
            tuple(values.tolist()),
            tuple(map(int, failures)),
        )
        return cls(summary, target, kept, seconds)
