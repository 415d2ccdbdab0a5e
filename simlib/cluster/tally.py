"""A worker's running summary of one cell."""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.store.summary import FIRST_VALUES, Histogram, Moments, Summary

_WIDEST = 1 << 16  # bins in the dense array
_MARGIN = 256
_FEWEST = 8192  # values that are worth a merge of histograms
_INFINITY = 0x7FF << 52


class Tally:
    """The sum of `Summary.of` over consecutive slices, and its fast path.

    Once the width of the bins is about settled, positive values are counted in a dense array.
    `shift` is that of a histogram which the result will be added to.
    """

    def __init__(self, shift: int) -> None:
        self._summary, self._shift = Summary(), shift
        self._low, self._counts = 0, np.empty(0, np.int64)
        self._start, self._held = 0, np.empty(0)

    def _covers(self, low: int, high: int) -> bool:
        """Whether the dense array has these bins, after growing if it may."""
        size = len(self._counts)
        if size and self._low <= low and high < self._low + size:
            return True
        start = min(low - _MARGIN, self._low) if size else low - _MARGIN
        stop = max(high + _MARGIN, self._low + size)
        if stop - start > _WIDEST:
            return False
        counts = np.zeros(stop - start, np.int64)
        if size:
            counts[self._low - start :][:size] = self._counts
        self._low, self._counts = start, counts
        return True

    def add(self, values: FloatArray, start: int) -> None:
        """Add the replications numbered from `start`. Short slices wait for the next."""
        if len(self._held):
            values, start, self._held = np.append(self._held, values), self._start, np.empty(0)
        if len(values) < _FEWEST:
            self._start, self._held = start, np.array(values, np.float64)
        else:
            self._count(values, start)

    def _count(self, values: FloatArray, start: int) -> None:
        from simlib.kernels.binning import count_bins, extent

        values = np.ascontiguousarray(values, np.float64)
        least, most, mean = extent(values)
        if (
            least > 0
            and most < _INFINITY
            and self._covers(least >> self._shift, most >> self._shift)
        ):
            sums = count_bins(values, mean, self._counts, self._shift, self._low)
            ends = np.array([least, most]).view(float).tolist()
            moments = Moments(len(values), ends[0], ends[1], mean, *sums)
            self._summary += Summary(
                moments=moments, first_values=tuple(values[:FIRST_VALUES].tolist())
            )
        else:
            self._summary = self.summary() + Summary.of(values, start, self._shift)
            self._shift = max(self._shift, self._summary.histogram.shift)

    def summary(self) -> Summary:
        """Of all that was added."""
        if len(self._held):
            held, self._held = self._held, np.empty(0)
            self._count(held, self._start)
        if len(self._counts):
            self._summary += Summary(Histogram.from_dense(self._shift, self._low, self._counts))
            self._low, self._counts = 0, np.empty(0, np.int64)
        return self._summary
