"""The limits against what is known of them."""

import numpy as np
import pytest
from scipy import stats

from simlib.experiments.designs import find_design
from simlib.experiments.ratios import RATIOS

COUNT = 200_000


def draws(name, statistic, count=COUNT, **labels):
    design = find_design(name)
    return design.simulate([design.canonical(design.cell(statistic, labels))], 1, range(count))[0]


def test_one_trend_has_the_analytic_moments():
    values = draws("limit", "trace", p=1)
    squares = (values - values.mean()) ** 2
    assert abs(values.mean() - 1.142) < 4 * stats.sem(values) + 0.0005
    assert abs(squares.mean() - 2.221) < 4 * stats.sem(squares) + 0.0005


@pytest.mark.parametrize(
    ("statistic", "labels", "degrees"),
    [
        ("trace", {"p": 1, "case": "constant"}, 1),
        ("trace", {"p": 3, "r": 2, "case": "trend"}, 1),
        ("beta", {"p": 4, "r": 2}, 4),
        ("beta", {"p": 3, "r": 1, "case": "restricted-trend"}, 3),
    ],
)
def test_limits_that_are_chi_squared(statistic, labels, degrees):
    assert stats.kstest(draws("limit", statistic, **labels), stats.chi2(degrees).cdf).pvalue > 1e-4


@pytest.mark.parametrize("case", ["none", "restricted-constant", "constant", "trend"])
@pytest.mark.parametrize("statistic", RATIOS)
@pytest.mark.system
def test_long_samples_approach_the_limit_at_a_deficient_rank(statistic, case):
    labels = {"p": 3, "r": 2, "s": 1, "case": case}
    limit = draws("limit", statistic, 20_000, **labels)
    sample = draws("finite", statistic, 10_000, T=2000, **labels)
    assert abs(limit.mean() - sample.mean()) < 4 * np.hypot(stats.sem(limit), stats.sem(sample))
