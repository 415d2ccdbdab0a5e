import math

import numpy as np
import pytest
from scipy import stats

from simlib.econometrics.wishart import smallest_eigenvalue_cdf, smallest_eigenvalue_quantile


@pytest.mark.parametrize("probability", [1e-6, 0.05, 0.99])
@pytest.mark.parametrize("rows", [1, 2, 7, 99])
def test_one_column_gives_chi_squared(rows, probability):
    found = smallest_eigenvalue_quantile(probability, rows, 1)
    assert found == pytest.approx(stats.chi2.ppf(probability, rows), rel=1e-7)


@pytest.mark.parametrize("columns", [2, 3, 12, 99])
def test_one_spare_row_gives_an_exponential(columns):
    # The joint density is then exp(-sum / 2) times the differences, which a shift leaves alone.
    found = smallest_eigenvalue_quantile(0.05, columns + 1, columns)
    assert found == pytest.approx(-2 * math.log(0.95) / columns, rel=1e-8)


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (5, 2), (3, 8)])
def test_distribution_agrees_with_simulation(shape):
    count = 20_000
    draws = np.linalg.svdvals(np.random.default_rng(1).normal(size=(count, *shape)))[:, -1] ** 2
    for share in (0.05, 0.5, 0.9):
        found = smallest_eigenvalue_cdf(np.quantile(draws, share), *shape)
        assert abs(found - share) < 4 * math.sqrt(share * (1 - share) / count)
