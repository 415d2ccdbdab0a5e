from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simlib.cluster.tally import Tally
from simlib.queries.estimates import Distribution, GammaApproximation
from simlib.store.state import State
from simlib.store.summary import MOST_BINS, Summary


@given(st.integers(0, 1000), st.lists(st.integers(0, 30_000), max_size=5), st.floats(-50, 50))
def test_counts_do_not_depend_on_the_cuts(seed, cuts, centre):
    values = np.random.default_rng(seed).standard_t(3, 30_000) + centre
    values[::997] = np.nan
    whole, total, start = Summary.of(values), Summary(), 0
    for part in np.split(values, sorted(cuts)):
        total += Summary.of(part, start, total.histogram.shift)
        start += len(part)
    total = State.from_row(State(total).to_row(0)).summary
    assert len(total.histogram.keys) <= MOST_BINS
    assert np.array_equal(total.histogram.lower, whole.histogram.lower)
    assert np.array_equal(total.histogram.counts, whole.histogram.counts)
    assert (total.failed, total.first_failed) == (31, tuple(range(0, 16 * 997, 997)))
    assert Distribution(total).variance().value == pytest.approx(np.nanvar(values, ddof=1))


@pytest.mark.parametrize("degrees", [1, 300])
@pytest.mark.system
def test_binning_error_is_under_a_fifth_of_the_standard_error(degrees):
    values = np.random.default_rng(1).chisquare(degrees, 10**7)
    distribution = Distribution(Summary.of(values))
    probabilities = [0.01, 0.1, 0.5, 0.9, 0.95, 0.99, 0.999]
    for q, exact in zip(probabilities, np.quantile(values, probabilities), strict=True):
        estimate = distribution.quantile(q)
        assert abs(estimate.value - exact) < estimate.se / 5
        assert not estimate.caution


@pytest.mark.parametrize(
    "figure",
    [
        lambda s: Distribution(s).quantile(0.95),
        lambda s: Distribution(s).pvalue(7.0),
        lambda s: Distribution(s).mean(),
        lambda s: Distribution(s).variance(),
        lambda s: GammaApproximation(s).quantile(0.95),
        lambda s: GammaApproximation(s).pvalue(7.0),
    ],
)
def test_standard_errors_match_the_spread_over_samples(figure):
    samples = np.random.default_rng(2).chisquare(3, (300, 4000))
    estimates = [figure(Summary.of(sample)) for sample in samples]
    ratio = np.mean([e.se for e in estimates]) / np.std([e.value for e in estimates])
    assert abs(ratio - 1) < 4 / np.sqrt(2 * 300)


def test_the_gamma_approximation_is_exact_for_a_chi_squared():
    summary = Summary.of(np.random.default_rng(3).chisquare(4, 10**6))
    estimate = GammaApproximation(summary).quantile(0.99)
    assert abs(estimate.value - stats.chi2.ppf(0.99, 4)) < 4 * estimate.se


def test_integer_statistics_stay_exact():
    distribution = Distribution(Summary.of(np.repeat([-1.0, 0, 1, 2], [10, 60, 25, 5])))
    assert [distribution.quantile(q).value for q in (0.05, 0.5, 0.95, 0.96)] == [-1, 0, 1, 2]
    assert (distribution.pvalue(1).value, distribution.above(1).value) == (0.30, 0.05)


@pytest.mark.parametrize("spoiler", [1.0, 0.0, -3.0, np.nan, np.inf, 1e-200])
def test_a_workers_tally_equals_the_plain_summary(spoiler):
    values = np.random.default_rng(4).chisquare(2, 400_001)
    values[300_000] = spoiler
    tally, whole = Tally(0), Summary.of(values)
    for start in range(0, len(values), 25_000):
        tally.add(values[start : start + 25_000], start)
    found = tally.summary()
    assert np.array_equal(found.histogram.lower, whole.histogram.lower)
    assert np.array_equal(found.histogram.counts, whole.histogram.counts)
    assert astuple(found.moments) == pytest.approx(astuple(whole.moments), rel=1e-10)
    assert (found.first_values, found.first_failed) == (whole.first_values, whole.first_failed)
