"""Bootstrap p-values and simulated Bartlett factors, under the model estimated at the null."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simlib.cluster.progress import counting
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.estimation import Estimates, unnormalised_estimate
from simlib.econometrics.monte_carlo import rank_pvalue
from simlib.econometrics.processes import is_explosive
from simlib.inference.model import Model
from simlib.inference.parameters import Fitted
from simlib.inference.ranks import RankTest, sequential_rank
from simlib.inference.resampling import Advance, Resampler, Scheme
from simlib.report.data_results import Bootstrap, Resampled


def _explosive(found: Estimates) -> bool:
    return bool(is_explosive(found.pi[:, : len(found.pi)], found.gammas))


def _resampled(
    draws: FloatArray, value: float, mean: float, tail: Callable[[float], float], explosive: bool
) -> Resampled:
    """The data count as one more sample, so a p-value is never zero. A failure counts as large."""
    kept = draws[np.isfinite(draws)]
    count, failed = len(kept), len(draws) - len(kept)
    if count <= failed:
        return Resampled(math.nan, math.nan, math.nan, math.nan, math.nan, failed, explosive)
    pvalue = float(rank_pvalue(np.array(value), draws))
    factor = float(kept.mean()) / mean
    errors = math.sqrt(pvalue * (1 - pvalue) / count), float(kept.std()) / mean / math.sqrt(count)
    return Resampled(pvalue, errors[0], factor, errors[1], tail(value / factor), failed, explosive)


def _restriction(fitted: Fitted, scheme: Scheme, advance: Advance) -> Resampled:
    from scipy.special import chdtrc

    degrees = fitted.hypothesis.degrees
    draws = Resampler(fitted.model, fitted.estimates, scheme, advance).restriction_statistics(
        fitted
    )
    explosive = _explosive(fitted.estimates)
    return _resampled(
        draws, fitted.statistic, degrees, lambda x: float(chdtrc(degrees, x)), explosive
    )


def _rank(
    model: Model, tests: Sequence[RankTest], r: int, scheme: Scheme, advance: Advance
) -> list[Resampled]:
    found = unnormalised_estimate(model.regression, r)
    explosive = _explosive(found)
    draws = Resampler(model, found, scheme, advance).rank_statistics(r)

    def resampled(test: RankTest, own: FloatArray) -> Resampled:
        limit = test.limits[r]
        mean = limit.mean().value
        return _resampled(own, test.values[r], mean, lambda x: limit.pvalue(x).value, explosive)

    return [resampled(test, own) for test, own in zip(tests, draws, strict=True)]


def bootstrap(fitted: Fitted, tests: Sequence[RankTest], scheme: Scheme, level: float) -> Bootstrap:
    """Each rank is resampled under its own estimates (Cavaliere, Rahbek and Taylor 2012)."""
    model = fitted.model
    total = scheme.replications * (model.p + bool(fitted.hypothesis.degrees))
    # Explosive samples overflow, and count as failed.
    with (
        counting(total, "bootstrap samples") as advance,
        np.errstate(over="ignore", invalid="ignore"),
    ):
        ranks = [_rank(model, tests, r, scheme, advance) for r in range(model.p)]
        restriction = _restriction(fitted, scheme, advance) if fitted.hypothesis.degrees else None
    trace, largest = zip(*ranks, strict=True)
    pvalues = np.array([each.pvalue for each in trace])
    rank = sequential_rank(pvalues, level)
    chosen = None if np.isnan(pvalues[: rank + 1]).any() else rank
    return Bootstrap(
        scheme.name, scheme.replications, scheme.seed, trace, largest, chosen, restriction
    )
