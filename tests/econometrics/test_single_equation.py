import warnings

import numpy as np
import pytest
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS
from scipy.signal import lfilter
from statsmodels.tsa.stattools import kpss

from simlib.econometrics.long_run import andrews_bandwidth, long_run_covariance
from simlib.econometrics.processes import error_correction_path
from simlib.econometrics.single_equation import (
    choose_leads,
    dynamic_ols,
    fully_modified_ols,
    wright_pvalue,
    wright_statistic,
)

TRENDS = {0: "n", 1: "c", 2: "ct"}


@pytest.fixture(scope="module")
def data():
    """Five samples with two endogenous regressors and autocorrelated errors."""
    shocks = np.random.default_rng(1).standard_normal((5, 150, 3))
    x = shocks[..., 1:].cumsum(axis=1)
    errors = lfilter([1], [1, -0.6], shocks @ [[1], [0.6], [-0.4]], axis=1)
    return x @ [[1], [-2]] + errors, x


def assert_same(ours, i, theirs):
    np.testing.assert_allclose(ours.value[i, :, 0], theirs.params.iloc[:2], rtol=1e-9)
    np.testing.assert_allclose(ours.covariance[i], theirs.cov.iloc[:2, :2], rtol=1e-8)


@pytest.mark.parametrize("terms", TRENDS)
@pytest.mark.parametrize(("leads", "bandwidth", "lags"), [(0, 0, 0), (4, "newey-west", 4)])
def test_dols_agrees_with_arch(data, terms, leads, bandwidth, lags):
    y, x = data
    theirs = DynamicOLS(y[1, :, 0], x[1], TRENDS[terms], leads, leads).fit(bandwidth=lags)
    assert_same(dynamic_ols(y, x, terms, leads, bandwidth), 1, theirs)


@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_dols_chooses_its_leads_as_arch_does(data, rule):
    y, x = data
    ours = dynamic_ols(y, x, 1, 5, 3, rule)
    assert len(set(choose_leads(y, x, 1, 5, rule))) > 1
    for i in range(len(y)):
        model = DynamicOLS(y[i, :, 0], x[i], "c", common=True, max_lag=5, max_lead=5, method=rule)
        assert_same(ours, i, model.fit(bandwidth=3))
    np.testing.assert_allclose(dynamic_ols(y[0], x[0], 1, 5, 3, rule).value, ours.value[0])


@pytest.mark.parametrize("terms", TRENDS)
@pytest.mark.parametrize("lags", [0, 7])
def test_fmols_agrees_with_arch(data, terms, lags):
    y, x = data
    theirs = FullyModifiedOLS(y[2, :, 0], x[2], TRENDS[terms]).fit(bandwidth=lags)
    assert_same(fully_modified_ols(y, x, terms, lags), 2, theirs)


def test_wald_is_the_square_of_t(data):
    y, x = data[0][0] + 2 * data[1][0, :, 1:], data[1][0, :, :1]
    theirs = FullyModifiedOLS(y[:, 0], x, "c").fit(bandwidth=4)
    t = (theirs.params.iloc[0] - 1) / theirs.std_errors.iloc[0]
    assert fully_modified_ols(y, x).wald(1.0) == pytest.approx(t * t)


@pytest.mark.parametrize("terms", [1, 2])
def test_wright_is_kpss_on_the_errors(data, terms):
    (y, x), null = data, np.array([[1], [-2.1]])
    with warnings.catch_warnings(action="ignore"):
        theirs = kpss((y - x @ null)[3, :, 0], TRENDS[terms], nlags=6)[0]
    assert wright_statistic(y, x, null, terms, 6)[3] == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("terms", "points"),
    # The exact points of the integral of W^2, of Cramer-von Mises, and of its second level.
    [(0, [1.1958, 1.6557, 2.7875]), (1, [0.3473, 0.4614, 0.7435]), (2, [0.1192, 0.1479, 0.2177])],
)
def test_wright_pvalues_match_the_known_limit(terms, points):
    above, below = wright_pvalue(np.add.outer([-5e-5, 5e-5], points), terms)  # their rounding
    assert ((below < [0.1, 0.05, 0.01]) & (above > [0.1, 0.05, 0.01])).all()
    falling = wright_pvalue(np.append(0, np.geomspace(1e-3, 15, 200)), terms)
    assert falling[0] == pytest.approx(1, abs=1e-6)
    assert (np.diff(falling) <= 1e-6).all()


def test_andrews_bandwidth_is_his_formula_for_an_autoregression():
    series = 0.5 ** np.arange(200.0)[:, None] + 1e-9 * (np.arange(200) == 100)[:, None]
    assert andrews_bandwidth(series) == pytest.approx(1.1447 * (200 * 1 / 0.75**2) ** (1 / 3))


def test_prewhitening_recovers_the_long_run_covariances_of_a_var():
    slope, count = np.array([[0.7, 0.3], [-0.1, 0.4]]), 60
    shocks = np.random.default_rng(2).standard_normal((count, 4000, 2))
    series = error_correction_path(shocks, slope - np.eye(2))
    powers = np.array([np.linalg.matrix_power(slope, j) for j in range(200)])
    colour, variance = powers.sum(axis=0), (powers @ powers.mT).sum(axis=0)
    found = long_run_covariance(series, "prewhitened")
    for draws, truth in zip(found, (colour @ colour.T, colour @ variance), strict=True):
        assert (abs(draws.mean(axis=0) - truth) < 4 * draws.std(axis=0) / np.sqrt(count)).all()
