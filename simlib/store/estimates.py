"""Quantiles, probabilities and moments from a summary, each with its Monte Carlo error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.store.summary import Summary

FEW_BEYOND = "fewer than 10 replications lie beyond a quantile, so its standard error is unreliable"
COARSE_BINS = (
    "the bins are too coarse for this many replications: their error may exceed a fifth of the "
    "standard error. A statistic that is centred and scaled gets finer ones"
)


@dataclass(frozen=True)
class Estimate:
    """A figure. If `bound` is "<" or ">", the truth is on that side with 95% confidence."""

    value: float = math.nan
    se: float = math.nan
    bound: str = ""
    caution: str = ""


class Distribution:
    """The distribution of the replications that did not fail; even within each bin."""

    def __init__(self, summary: Summary) -> None:
        self.summary, self.moments, self.count = summary, summary.moments, summary.moments.count

    @cached_property
    def _bins(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Lower and upper edges, counts, and the counts up to the upper edges."""
        histogram = self.summary.histogram
        lower = np.maximum(histogram.lower, self.moments.least)
        upper = np.minimum(histogram.upper, self.moments.most)
        counts = histogram.counts.astype(float)
        return lower, upper, counts, np.cumsum(counts)

    def _inverse(self, probability: float) -> tuple[float, int]:
        lower, upper, counts, totals = self._bins
        rank = min(max(probability, 0.0), 1.0) * self.count
        i = min(int(np.searchsorted(totals, rank * (1 - 1e-15))), len(totals) - 1)
        return float(upper[i] - (upper[i] - lower[i]) * (totals[i] - rank) / counts[i]), i

    def _caution(self, i: int, probability: float) -> str:
        """Interpolation is off by up to an eighth of the step in counts between neighbours."""
        noise = math.sqrt(self.count * probability * (1 - probability))
        lower, upper, counts, _ = self._bins
        if lower[i] == upper[i] or not 0 < i < len(counts) - 1:
            return ""
        near = [i - 1, i + 1]
        with np.errstate(all="ignore"):
            left, right = counts[near] * (upper[i] - lower[i]) / (upper[near] - lower[near])
        error = math.hypot((right - left) / 16, math.sqrt(counts[i]) / 4)
        return COARSE_BINS if error > noise / 5 > 2 else ""

    def quantile(self, probability: float) -> Estimate:
        """Its error is a quarter of the distribution-free interval of two standard errors."""
        if not self.count:
            return Estimate()
        value, i = self._inverse(probability)
        spread = math.sqrt(probability * (1 - probability) / self.count)
        low, high = max(probability - 2 * spread, 0.0), min(probability + 2 * spread, 1.0)
        se = (self._inverse(high)[0] - self._inverse(low)[0]) * spread / (high - low)
        few = self.count * min(probability, 1 - probability) < 10
        return Estimate(value, se, caution=FEW_BEYOND if few else self._caution(i, probability))

    def above(self, value: float, *, inclusive: bool = False) -> Estimate:
        """The share of replications above a value."""
        if not self.count or math.isnan(value):
            return Estimate()
        lower, upper, counts, totals = self._bins
        i = int(np.searchsorted(upper, value, side="left" if inclusive else "right"))
        if i == len(upper):
            return Estimate(0.0, 1 / self.count)
        inside = 1.0 if value <= lower[i] else (upper[i] - value) / (upper[i] - lower[i])
        share = float(self.count - totals[i] + inside * counts[i]) / self.count
        se = math.sqrt(max(share * (1 - share), 1 / self.count) / self.count)
        return Estimate(share, se, caution=self._caution(i, share))

    def pvalue(self, value: float) -> Estimate:
        """P(statistic >= value). Beyond the simulated range it is a bound: the rule of three."""
        if self.count and value > self.moments.most:
            return Estimate(min(3 / self.count, 1.0), bound="<")
        if self.count and value < self.moments.least:
            return Estimate(max(1 - 3 / self.count, 0.0), bound=">")
        return self.above(value, inclusive=True)

    def share(self, value: float) -> Estimate:
        """The share of replications that equal a value, for a statistic with few values."""
        share = self.above(value, inclusive=True).value - self.above(value).value
        count = self.count or math.nan
        return Estimate(share, math.sqrt(max(share * (1 - share), 1 / count) / count))

    def density(self, value: float) -> float:
        """The density near a value, from the quantiles on either side; 0 in a gap."""
        below = 1 - self.above(value).value
        if not 0 < below < 1:
            return 0.0
        reach = min(below, 1 - below) * min(1.0, 2 * (self.count * min(below, 1 - below)) ** -0.33)
        width = self._inverse(below + reach)[0] - self._inverse(below - reach)[0]
        return 2 * reach / width if width > 0 else 0.0

    def of_moments(self, function: Callable[[float, float], float]) -> Estimate:
        """A function of the mean and variance; the delta method gives its error."""
        n, moments = self.count, self.moments
        if n < 2:
            return Estimate()
        point = np.array([moments.mean, moments.squares / (n - 1)])
        excess = max(moments.fourths / n - (moments.squares / n) * (moments.squares / n), 0.0)
        with np.errstate(all="ignore"):
            covariance = np.array([[point[1], moments.cubes / n], [moments.cubes / n, excess]]) / n
            steps = 1e-5 * np.array([math.sqrt(point[1]), point[1]])
            slope = np.array(
                [function(*(point + step)) - function(*(point - step)) for step in np.diag(steps)]
            ) / np.where(steps > 0, 2 * steps, 1)
            variance = np.nansum(np.outer(slope, slope) * covariance)
            return Estimate(float(function(*point)), math.sqrt(max(variance, 0.0)))

    def mean(self) -> Estimate:
        """The mean."""
        if self.count == 1:
            return Estimate(self.moments.mean)
        return self.of_moments(lambda mean, _: mean)

    def variance(self) -> Estimate:
        """The variance."""
        return self.of_moments(lambda _, variance: variance)


class GammaApproximation(Distribution):
    """Quantiles and probabilities of the gamma distribution with the same mean and variance."""

    def _fitted(self, function: Callable[[float, float], float]) -> Estimate:
        if self.moments.least < 0 or not self.moments.squares > 0:
            return Estimate(
                caution="the gamma approximation needs a positive statistic that varies"
            )
        return self.of_moments(lambda mean, var: function(mean * mean / var, var / mean))

    def quantile(self, probability: float) -> Estimate:
        """Its error leaves out that of the approximation itself."""
        from scipy.special import gammaincinv

        return self._fitted(lambda shape, scale: scale * gammaincinv(shape, probability))

    def pvalue(self, value: float) -> Estimate:
        """P(statistic >= value)."""
        from scipy.special import gammaincc

        estimate = self._fitted(lambda shape, scale: gammaincc(shape, max(value, 0.0) / scale))
        return replace(estimate, value=1e-300, bound="<") if estimate.value < 1e-300 else estimate
