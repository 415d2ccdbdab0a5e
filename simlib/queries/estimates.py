"""Quantiles, probabilities and moments from a summary, each with its Monte Carlo error."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.store.summary import FEWEST_BEYOND, Summary

FEW_BEYOND = "fewer than 10 replications lie beyond a quantile, so its standard error is unreliable"
COARSE_BINS = (
    "the bins are too coarse for this many replications: their error may exceed a fifth of the "
    "standard error. A statistic that is centred and scaled gets finer ones"
)
BEYOND = (
    "a quantile lies beyond what so few replications can show, so only a bound on it is known. "
    "Run more replications"
)
FAILURES = "the failed replications could lie anywhere, so they leave a range open for some figures"
WITHOUT_FAILURES = "means and variances leave out the failed replications, which may be extreme"
BOUNDS = {"<": -2, "<=": -1, "": 0, ">=": 1, ">": 2}  # as numbers
_DOUBT = 0.05  # of a bound


@dataclass(frozen=True)
class Estimate:
    """A figure. If it has a `bound` such as "<" or ">", the truth is on that side of it.

    A bound has 95% confidence, unless it is an end of the `span` that the sample leaves open.
    """

    value: float = math.nan
    se: float = math.nan
    bound: str = ""
    caution: str = ""
    span: tuple[float, float] | None = None

    @classmethod
    def between(
        cls, low: float, high: float, se: float, caution: str, *, probability: bool = False
    ) -> "Estimate":
        """A range. Its value is the upper end, or the lower one if only that says anything."""
        least, most = (0.0, 1.0) if probability else (-math.inf, math.inf)
        low, high = max(low, least), min(high, most)
        value, bound = (high, "<") if high < most else (low, ">") if low > least else (math.nan, "")
        return cls(value, se, bound, caution, (low, high))

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the most that the truth can be, Monte Carlo error apart."""
        low, high = {"<": (-math.inf, self.value), ">": (self.value, math.inf)}.get(
            self.bound[:1], (self.value, self.value)
        )
        return self.span or (low, high)

    def times(self, factor: float) -> "Estimate":
        """The figure times a positive number."""
        span = self.span and (self.span[0] * factor, self.span[1] * factor)
        return replace(self, value=self.value * factor, se=self.se * factor, span=span)


def as_numbers(estimates: Sequence[Estimate]) -> FloatArray:
    """Three rows: the values, their errors and their BOUNDS."""
    return np.array([(x.value, x.se, BOUNDS[x.bound]) for x in estimates]).reshape(-1, 3).T


@functools.lru_cache(maxsize=256)
def _most_beyond(count: int, probability: float) -> int:
    """How many replications lie in a thin tail at most, with the confidence of a bound."""
    total = 0.0
    for k in range(count):
        total += math.comb(count, k) * probability**k * (1 - probability) ** (count - k)
        if total >= 1 - _DOUBT:
            return k
    return count


class Distribution:
    """The distribution of a cell's replications; even within each bin.

    Nothing is known of a failed replication. Where the failures could move a quantile or a
    probability by over half its standard error, that figure is a range.
    """

    def __init__(self, summary: Summary) -> None:
        self.summary, self.moments, self.count = summary, summary.moments, summary.moments.count

    def inverse(self, probability: float) -> float:
        """The sample quantile of the replications that did not fail."""
        return self.summary.inverse(probability)[0]

    def _caution(self, i: int, probability: float) -> str:
        """Interpolation is off by up to an eighth of the step in counts between neighbours."""
        noise = math.sqrt(self.count * probability * (1 - probability))
        lower, upper, counts, _ = self.summary.bins
        if lower[i] == upper[i] or not 0 < i < len(counts) - 1:
            return ""
        near = [i - 1, i + 1]
        with np.errstate(all="ignore"):
            left, right = counts[near] * (upper[i] - lower[i]) / (upper[near] - lower[near])
        error = math.hypot((right - left) / 16, math.sqrt(counts[i]) / 4)
        return COARSE_BINS if error > noise / 5 > 2 else ""

    def _quantile_bound(self, probability: float) -> Estimate:
        """By the most extreme replication that lies short of the quantile with 95% confidence."""
        top = probability > 0.5
        beyond = _most_beyond(self.count, max(min(probability, 1 - probability), 0.0))
        if beyond == self.count:
            return Estimate.between(-math.inf, math.inf, math.nan, BEYOND)
        lower, upper, counts, totals = self.summary.bins
        i = int(np.searchsorted(totals, self.count - beyond if top else beyond + 1))
        tied = "=" * bool(lower[i] == upper[i] and counts[i] > 1)
        value, side = (lower[i], ">") if top else (upper[i], "<")
        return Estimate(float(value), bound=side + tied, caution=BEYOND)

    def _quantile(self, probability: float) -> Estimate:
        """Of the replications that did not fail."""
        beyond = self.count * min(probability, 1 - probability)
        if not self.summary.reaches(probability):
            return self._quantile_bound(probability)
        value, i = self.summary.inverse(probability)
        spread = math.sqrt(probability * (1 - probability) / self.count)
        low, high = max(probability - 2 * spread, 0.0), min(probability + 2 * spread, 1.0)
        se = (self.inverse(high) - self.inverse(low)) * spread / (high - low)
        caution = FEW_BEYOND if beyond < 10 else self._caution(i, probability)
        return Estimate(value, se, caution=caution)

    def quantile(self, probability: float) -> Estimate:
        """Its error is a quarter of the distribution-free interval of two standard errors."""
        if not self.count:
            return Estimate()
        failed, rank = self.summary.failed, probability * self.summary.replications
        if not self.summary.failures_blur(probability):
            return self._quantile(probability)
        low, high = (self._quantile((rank - below) / self.count) for below in (failed, 0))
        se = float(np.fmax(low.se, high.se))
        return Estimate.between(low.ends[0], high.ends[1], se, FAILURES)

    def quantiles(self, probabilities: Sequence[float]) -> FloatArray:
        """What `quantile` gives for each, `as_numbers`; the plain ones are computed together."""
        q, found = np.array(probabilities), np.zeros((3, len(probabilities)))
        plain = self.count * np.minimum(q, 1 - q) >= FEWEST_BEYOND
        if self.summary.failed:
            plain &= [not self.summary.failures_blur(each) for each in probabilities]
        found[:, ~plain] = as_numbers([self.quantile(each) for each in q[~plain].tolist()])
        if plain.any():
            q = q[plain]
            spread = np.sqrt(q * (1 - q) / self.count)
            low, high = np.maximum(q - 2 * spread, 0.0), np.minimum(q + 2 * spread, 1.0)
            with np.errstate(all="ignore"):
                value, least, most = self.summary.inverses(np.array([q, low, high]))
                found[:2, plain] = value, (most - least) * spread / (high - low)
        return found

    def with_failures(self, share: Estimate) -> Estimate:
        """From a share of the replications that did not fail, to that of all."""
        failed, count = self.summary.failed, self.count
        if not count or not failed or failed <= share.se * count / 2:
            return share
        (low, high), total = np.clip(share.ends, 0, 1).tolist(), count + failed
        low, high = low * count / total, min(high * count + failed, total) / total
        noise = max(math.sqrt(end * (1 - end) / total) for end in (low, high))
        se = float(np.fmax(share.se * count / total, noise))
        return Estimate.between(low, high, se, FAILURES, probability=True)

    def above(self, value: float, *, inclusive: bool = False) -> Estimate:
        """The share above a value, of the replications that did not fail."""
        if not self.count or math.isnan(value):
            return Estimate()
        lower, upper, counts, totals = self.summary.bins
        i = int(np.searchsorted(upper, value, side="left" if inclusive else "right"))
        if i == len(upper):
            return Estimate(0.0, 1 / self.count)
        inside = 1.0 if value <= lower[i] else (upper[i] - value) / (upper[i] - lower[i])
        share = float(self.count - totals[i] + inside * counts[i]) / self.count
        return self.proportion(share, self._caution(i, share))

    def below(self, value: float, *, inclusive: bool = False) -> Estimate:
        """The share below a value, of the replications that did not fail."""
        rest = self.above(value, inclusive=not inclusive)
        return replace(rest, value=1 - rest.value)

    def proportion(self, share: float, caution: str = "") -> Estimate:
        """A share of the replications that did not fail, with its binomial error."""
        count = self.count or math.nan
        return Estimate(share, math.sqrt(max(share * (1 - share), 1 / count) / count), "", caution)

    def _one_sided(self, value: float, upper: bool) -> Estimate:
        """Beyond the simulated range the p-value is a bound: the rule of three."""
        if not self.count or self.moments.least <= value <= self.moments.most:
            return self.with_failures((self.above if upper else self.below)(value, inclusive=True))
        least = min(FEWEST_BEYOND / self.count, 1.0)
        extreme = (value > self.moments.most) == upper
        return self.with_failures(
            Estimate(least, bound="<") if extreme else Estimate(1 - least, bound=">")
        )

    def pvalue(self, value: float, tail: str = "upper") -> Estimate:
        """The probability of a value at least as extreme; for both tails, twice the smaller."""
        if tail != "both":
            return self._one_sided(value, tail == "upper")
        sides = (self._one_sided(value, upper) for upper in (True, False))
        twice = min(sides, key=lambda side: side.ends[1]).times(2)
        if twice.span:
            return Estimate.between(*twice.span, twice.se, twice.caution, probability=True)
        return replace(twice, value=min(twice.value, 1.0))

    def share(self, value: float) -> Estimate:
        """The share of replications that equal a value, for a statistic with few values."""
        share = self.above(value, inclusive=True).value - self.above(value).value
        return self.with_failures(self.proportion(share))

    def density(self, value: float) -> float:
        """The density near a value, from the quantiles on either side; 0 in a gap."""
        below = 1 - self.above(value).value
        if not 0 < below < 1:
            return 0.0
        reach = min(below, 1 - below) * min(1.0, 2 * (self.count * min(below, 1 - below)) ** -0.33)
        width = self.inverse(below + reach) - self.inverse(below - reach)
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
            value, se = float(function(*point)), math.sqrt(max(variance, 0.0))
        return Estimate(value, se, caution=WITHOUT_FAILURES * bool(self.summary.failed))

    def mean(self) -> Estimate:
        """The mean; that of an indicator is a rate."""
        if self.count == 1:
            return Estimate(self.moments.mean)
        mean = self.of_moments(lambda mean, _: mean)
        return self.with_failures(mean) if self.summary.is_indicator else mean

    def variance(self) -> Estimate:
        """The variance."""
        return self.of_moments(lambda _, variance: variance)


class GammaApproximation(Distribution):
    """Quantiles and probabilities of the gamma distribution with the same mean and variance.

    Where failures leave a range open, the moments say nothing of it, and that range stands.
    """

    def _fitted(self, function: Callable[[float, float], float]) -> Estimate:
        if self.moments.least < 0 or not self.moments.squares > 0:
            return Estimate(
                caution="the gamma approximation needs a positive statistic that varies"
            )
        return self.of_moments(lambda mean, var: function(mean * mean / var, var / mean))

    def quantile(self, probability: float) -> Estimate:
        """Its error leaves out that of the approximation itself."""
        from scipy.special import gammaincinv

        if self.summary.failed and (plain := super().quantile(probability)).span:
            return plain
        return self._fitted(lambda shape, scale: scale * gammaincinv(shape, probability))

    def _one_sided(self, value: float, upper: bool) -> Estimate:
        from scipy.special import gammainc, gammaincc

        if self.summary.failed and (plain := super()._one_sided(value, upper)).span:
            return plain
        area = gammaincc if upper else gammainc
        estimate = self._fitted(lambda shape, scale: area(shape, max(value, 0.0) / scale))
        return replace(estimate, value=1e-300, bound="<") if estimate.value < 1e-300 else estimate
