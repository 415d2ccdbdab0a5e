"""Bias, root mean squared error and coverage."""

import math

import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import DynamicOLS
from scipy import stats
from statsmodels.api import OLS

import simlib
from simlib import SimlibError

N = 20_000


@simlib.statistic
def mean_change(x, T, shift=0.0):
    return x[:, -1, 0] / T + shift


@simlib.statistic
def its_ratio(x, T):
    changes = np.diff(x[..., 0])
    return changes.mean(axis=1) / changes.std(axis=1, ddof=1) * T**0.5


@simlib.statistic
def covers(x, T):
    return abs(x[:, -1, 0]) < T**0.5


def test_the_figures_of_a_normal_mean_are_the_exact_ones():
    statistics = [mean_change, its_ratio, covers]
    simlib.run("finite", statistics=statistics, p=1, T=9, shift=0.5, replications=N, workers=1)
    options = {"statistic": mean_change, "true": "shift / 2"}
    found = simlib.accuracy("finite", t_ratio=its_ratio, level=0.1, **options).squeeze()
    rmse, inside = math.hypot(0.25, 1 / 3), 1 - 2 * stats.t.sf(stats.norm.isf(0.05), 8)
    assert (abs(found.value - [0.25, 0.25, rmse, inside]) < 4 * found.se).all()
    # The square of the error is a scaled noncentral chi-squared.
    variances = [1 / 9, math.pi / 18, (2 / 81 + 1 / 36) / (4 * rmse**2), inside * (1 - inside)]
    np.testing.assert_allclose(found.se, np.sqrt(np.array(variances) / N), rtol=0.15)
    own = simlib.accuracy("finite", t_ratio="covers", **options).sel(quantity="coverage")
    assert abs(own.value.item() - 0.6827) < 4 * own.se.item() and "95%" not in own.notes


def test_the_estimators_of_beta_are_in_its_own_units(cli):
    labels = {"process": "gonzalo", "r": 1, "rho": 0.5, "T": 80, "case": "restricted-constant"}
    grid = {"statistics": ["beta-error", "t-ratio"], "replications": 400, "keep_draws": 400}
    simlib.run("vecm", estimator="johansen,ols,dols,fmols", **grid, **labels)
    x, draws = simlib.sample("vecm", 400, **labels), simlib.draws("vecm").squeeze()
    fits = [OLS(y[1:, 0], np.column_stack([y[1:, 1], np.ones(80)])).fit() for y in x]
    errors = np.array([1 - fit.params[0] for fit in fits])
    ratios = errors / [fit.bse[0] for fit in fits]
    np.testing.assert_allclose(draws.sel(estimator="ols"), [80 * errors, ratios], 1e-7)
    frame = pd.DataFrame(x[0, 1:], columns=["y", "x"])
    slope = DynamicOLS(frame.y, frame[["x"]], lags=4, leads=4).fit().params["x"]
    assert draws.sel(estimator="dols")[0, 0].item() == pytest.approx(80 * (1 - slope))
    found = simlib.accuracy("vecm").squeeze().value
    expected = errors.mean(), np.sqrt(np.mean(errors**2)), np.mean(abs(ratios) < 1.959964)
    np.testing.assert_allclose(found.sel(estimator="ols")[[0, 2, 3]], expected, 1e-7)
    johansen = simlib.johansen(x, case="restricted-constant").estimates(1).beta[:, 1, 0]
    assert found.sel(estimator="johansen", quantity="bias") == pytest.approx(johansen.mean() + 1)
    assert "median-bias" in cli("accuracy vecm").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"true": 1}, "Add statistic=NAME"),
        ({"statistic": "beta-error", "true": 1}, "is an error already"),
        ({"statistic": "beta-error", "true": "roh"}, 'Did you mean "rho"'),
        ({"statistic": "beta-error", "t_ratio": "t-ratio"}, "No stored cell"),
        ({"statistic": "beta-error", "true": np.ones(2)}, "not arithmetic"),
        ({"level": [0.05, 0.1]}, "more than one value"),
    ],
)
def test_a_wrong_question_is_refused(options, message):
    simlib.run("finite", statistics="beta-error", p=2, r=1, T=30, replications=100)
    with pytest.raises(SimlibError, match=message):
        simlib.accuracy("finite", **options)
