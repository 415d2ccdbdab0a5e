"""A summary of replications whose size does not grow with their number, and that adds up.

Values are counted in bins that keep the leading bits of a double: log-spaced, for both signs.
The bins are the finest of that family of which at most MOST_BINS are occupied. That depends on
the set of values alone, so counts are the same however the replications were cut into chunks.
A statistic with few distinct values keeps every bit, and is exact.
"""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray

IntArray: TypeAlias = NDArray[np.int64]

MOST_BINS = 8192
FIRST_VALUES = 16
FEWEST_BEYOND = 3  # of so many expected beyond a quantile, all are absent with probability 0.05
_MAGNITUDE = np.int64(2**63 - 1)


def _reflect(bits: IntArray) -> IntArray:
    """Between the bits of doubles and integers in the same order; its own inverse."""
    return bits ^ ((bits >> 63) & _MAGNITUDE)


def _combine(keys: IntArray, counts: IntArray) -> tuple[IntArray, IntArray]:
    """Add up the counts of equal keys, which are sorted."""
    starts = np.append(0, np.flatnonzero(keys[1:] != keys[:-1]) + 1)
    return keys[starts], np.add.reduceat(counts, starts)


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts of the ordered bit patterns, less their last `shift` bits."""

    shift: int = 0
    keys: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    counts: IntArray = field(default_factory=lambda: np.empty(0, np.int64))

    @classmethod
    def of(cls, values: FloatArray, shift: int, least: float, most: float) -> "Histogram":
        """Count finite values between `least` and `most`, in bins no finer than `shift`."""
        # Adding 0.0 turns -0.0 into 0.0.
        keys = values.view(np.int64) if least > 0 else _reflect((values + 0.0).view(np.int64))
        keys = keys >> shift
        low, high = (
            int(k) >> shift for k in _reflect((np.array([least, most]) + 0.0).view(np.int64))
        )
        if high - low < 4 * len(keys):
            keys -= low
            return cls.from_dense(shift, low, np.bincount(keys))
        keys.sort()
        return cls._fitted(shift, *_combine(keys, np.ones(len(keys), np.int64)))

    @classmethod
    def from_dense(cls, shift: int, low: int, counts: IntArray) -> "Histogram":
        """From the counts of the keys low, low + 1, ..."""
        occupied = np.flatnonzero(counts > 0)
        return cls._fitted(shift, occupied + low, counts[occupied])

    @classmethod
    def from_edges(cls, shift: int, lower: FloatArray, counts: FloatArray) -> "Histogram":
        """The histogram whose bins start at `lower`."""
        return cls(shift, _reflect(lower.view(np.int64)) >> shift, counts.astype(np.int64))

    @classmethod
    def _fitted(cls, shift: int, keys: IntArray, counts: IntArray) -> "Histogram":
        if len(keys) <= MOST_BINS:
            return cls(shift, keys, counts)
        # Neighbours stay apart as long as a bit in which they differ is kept.
        differences = (keys[1:] ^ keys[:-1]).view(np.uint64)
        drop = int(np.partition(differences, -MOST_BINS)[-MOST_BINS]).bit_length()
        return cls(shift + drop, *_combine(keys >> drop, counts))

    def __add__(self, other: "Histogram") -> "Histogram":
        if not len(self.keys) or not len(other.keys):
            return self if len(self.keys) else other
        shift = max(self.shift, other.shift)
        low, high = int(min(self.keys[0], other.keys[0])), int(max(self.keys[-1], other.keys[-1]))
        if self.shift == other.shift and high - low < 8 * MOST_BINS:
            dense = np.zeros(high - low + 1, np.int64)
            dense[self.keys - low] = self.counts
            dense[other.keys - low] += other.counts
            return self.from_dense(shift, low, dense)
        keys = np.concatenate([part.keys >> (shift - part.shift) for part in (self, other)])
        order = np.argsort(keys, kind="stable")
        counts = np.concatenate([self.counts, other.counts])
        return self._fitted(shift, *_combine(keys[order], counts[order]))

    @cached_property
    def lower(self) -> FloatArray:
        """The smallest value that each bin can hold."""
        return _reflect(self.keys << self.shift).view(np.float64)

    @cached_property
    def upper(self) -> FloatArray:
        """The largest value that each bin can hold."""
        return _reflect((self.keys << self.shift) + (2**self.shift - 1)).view(np.float64)


@dataclass(frozen=True)
class Moments:
    """The count, range and mean of some values, and the sums of their centred powers."""

    count: int = 0
    least: float = math.inf
    most: float = -math.inf
    mean: float = 0.0
    squares: float = 0.0
    cubes: float = 0.0
    fourths: float = 0.0

    @classmethod
    def of(cls, values: FloatArray, least: float, most: float) -> "Moments":
        """The moments of finite values."""
        with np.errstate(all="ignore"):
            mean = values.mean()
            centred = values - mean
            square = centred * centred
            sums = square.sum(), square @ centred, square @ square
        return cls(len(values), least, most, float(mean), *map(float, sums))

    def __add__(self, other: "Moments") -> "Moments":
        if not self.count or not other.count:
            return self if self.count else other
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * (other.count / count)
        squares = cubes = fourths = 0.0
        for part in (self, other):  # the binomial theorem, about the common mean
            d, n = part.mean - mean, part.count
            squares += part.squares + n * d * d
            cubes += part.cubes + d * (3 * part.squares + n * d * d)
            fourths += part.fourths + d * (4 * part.cubes + d * (6 * part.squares + n * d * d))
        least, most = min(self.least, other.least), max(self.most, other.most)
        return Moments(count, least, most, mean, squares, cubes, fourths)


@dataclass(frozen=True, eq=False)
class Summary:
    """What is kept of some replications. `a + b` is the summary of a's and then b's."""

    histogram: Histogram = field(default_factory=Histogram)
    moments: Moments = field(default_factory=Moments)
    failed: int = 0
    first_values: tuple[float, ...] = ()
    first_failed: tuple[int, ...] = ()  # the numbers of these replications

    @classmethod
    def of(cls, values: FloatArray, start: int = 0, shift: int = 0) -> "Summary":
        """Summarise the replications numbered from `start`.

        `shift` may be that of any histogram which this one will be added to; it saves time.
        """
        values = np.ascontiguousarray(values, dtype=np.float64)
        first = tuple(values[:FIRST_VALUES].tolist())
        least, most = float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))
        failures = np.empty(0, np.int64)
        if not (math.isfinite(least) and math.isfinite(most)):
            good = np.isfinite(values)
            failures, values = np.flatnonzero(~good) + start, values[good]
            least, most = float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))
        parts = Histogram(), Moments()
        if len(values):
            parts = Histogram.of(values, shift, least, most), Moments.of(values, least, most)
        return cls(*parts, len(failures), first, tuple(failures[:FIRST_VALUES].tolist()))

    @property
    def replications(self) -> int:
        """How many there were, the failed ones included."""
        return self.moments.count + self.failed

    @property
    def is_indicator(self) -> bool:
        """Whether no value is other than 0 or 1."""
        bins = self.histogram
        return not bins.shift and len(bins.keys) <= 2 and set(bins.lower.tolist()) <= {0.0, 1.0}

    @cached_property
    def bins(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Lower and upper edges, counts, and the counts up to the upper edges."""
        lower = np.maximum(self.histogram.lower, self.moments.least)
        upper = np.minimum(self.histogram.upper, self.moments.most)
        counts = self.histogram.counts.astype(float)
        return lower, upper, counts, np.cumsum(counts)

    def inverse(self, probability: float) -> tuple[float, int]:
        """The sample quantile of the replications that did not fail, and the number of its bin."""
        lower, upper, counts, totals = self.bins
        rank = min(max(probability, 0.0), 1.0) * self.moments.count
        i = min(int(np.searchsorted(totals, rank * (1 - 1e-15))), len(totals) - 1)
        return float(upper[i] - (upper[i] - lower[i]) * (totals[i] - rank) / counts[i]), i

    def inverses(self, probabilities: FloatArray) -> FloatArray:
        """The same for many probabilities at once."""
        lower, upper, counts, totals = self.bins
        ranks = probabilities.clip(0.0, 1.0) * self.moments.count
        i = np.minimum(totals.searchsorted(ranks * (1 - 1e-15)), len(totals) - 1)
        return upper[i] - (upper[i] - lower[i]) * (totals[i] - ranks) / counts[i]

    def reaches(self, probability: float) -> bool:
        """Whether enough replications lie beyond a quantile to estimate it."""
        return self.moments.count * min(probability, 1 - probability) >= FEWEST_BEYOND - 1e-9

    def failures_blur(self, probability: float) -> bool:
        """Whether the failures could move a quantile by over half its standard error."""
        return self.failed > math.sqrt(probability * self.replications * (1 - probability)) / 2

    def __add__(self, other: "Summary") -> "Summary":
        return Summary(
            self.histogram + other.histogram,
            self.moments + other.moments,
            self.failed + other.failed,
            (self.first_values + other.first_values)[:FIRST_VALUES],
            (self.first_failed + other.first_failed)[:FIRST_VALUES],
        )
