"""Common trends, structural shocks, the relations as series, and recursive eigenvalues."""

from pathlib import Path

import numpy as np
import pytest
from scipy import linalg

import simlib
from simlib import SimlibError
from simlib.econometrics.processes import error_correction_path

TRIANGLE = "*,0,0,0;*,*,0,0;*,*,*,0;*,*,*,*"


@pytest.mark.parametrize("rank", [0, 1, 2, 4])
def test_the_shocks_decompose_the_errors(danish_levels, rank):
    units = np.array([1, 1e4, 1e-3, 7])
    x = danish_levels * units
    found = simlib.test(x, case="none", lags=1, rank=rank, show="trends")
    fit, trends = found.estimates, found.trends
    errors = np.diff(x, axis=0) - x[:-1] @ fit.beta @ fit.alpha.T
    permanent, transitory = trends.permanent_shocks, trends.transitory_shocks
    assert permanent == pytest.approx(errors @ trends.alpha_perp)
    assert transitory == pytest.approx(errors @ np.linalg.solve(fit.omega, fit.alpha))
    whole = permanent @ trends.permanent_impact.T + transitory @ trends.transitory_impact.T
    assert whole == pytest.approx(errors)
    assert permanent.T @ transitory == pytest.approx(0 * permanent.T @ transitory, abs=1e-6)
    free_of_units = (trends.long_run @ trends.alpha_perp.T - found.dynamics.long_run) * units
    assert abs(free_of_units / units[:, None]).max() < 1e-10
    for perp, vectors in (trends.alpha_perp, fit.alpha), (trends.beta_perp, fit.beta):
        assert (perp[rank:] == np.eye(4 - rank)).all()
        assert perp[:rank].T @ vectors[:rank] == pytest.approx(-vectors[rank:])


def test_a_weakly_exogenous_variable_is_a_trend_of_its_own(danish):
    trends = danish(rank=1, alpha="*,0,*,*", show="trends").trends
    assert trends.alpha_perp[:, 0].tolist() == [0, 1, 0, 0]


def test_structural_shocks_are_those_of_vars(danish):
    """From SVEC in R's vars 1.6-1."""
    short = np.full((4, 4), np.nan)
    short[3, 1] = 0
    found = danish(rank=1, short_run=short, long_run="*,0,0,0;*,*,*,0;*,*,*,0;*,*,*,0", horizon=400)
    impact = [
        [0.0067386811, 0.0143444680, -0.0034466850, -0.0110860836],
        [0.0008558020, 0.0181778590, -0.0074949197, 0.0059878580],
        [-0.0071365240, 0.0004279659, 0.0028083304, 0.0012065689],
        [0.0007358651, 0, 0.0049572671, 0.0015310928],
    ]
    shocks = found.structural
    assert shocks.impact == pytest.approx(np.array(impact), abs=1e-9)
    assert shocks.long_run[1] == pytest.approx(
        [0.015200935, 0.017571779, -0.010949718, 0], abs=1e-9
    )
    assert shocks.responses[[0, -1]] == pytest.approx(
        np.array([shocks.impact, shocks.long_run]), abs=1e-12
    )
    assert shocks.shocks.T @ shocks.shocks / 53 == pytest.approx(np.eye(4))


def test_triangular_zeros_give_the_cholesky_shocks(danish):
    found = danish(rank=2, short_run=TRIANGLE)
    assert found.structural.responses == pytest.approx(found.dynamics.responses)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"short_run": "*,0;*,*"}, "a row for each of the 4 variables"),
        ({"short_run": TRIANGLE.replace("0", "1")}, "with 0 or \\*"),
        ({"long_run": "*,*,*,0;" * 4}, "too few.* 0, 0, 0, 3 independent"),
        ({"short_run": TRIANGLE, "long_run": "*,*,*,0;" * 4}, "too many"),
        ({"short_run": "0,0,*,*;0,*,0,*;*,0,0,*;*,*,*,*"}, "too evenly"),
        ({"show": "trends", "exogenous": "IDE"}, "Leave out --exogenous"),
        ({"show": "relations", "rank": 0}, "Give --rank 1"),
        ({"show": "recursive", "breaks": "1983Q1"}, "not for a model with breaks"),
    ],
)
def test_mistakes_get_their_cure(danish, options, message):
    with pytest.raises(SimlibError, match=message):
        danish(**{"rank": 1} | options)


def test_the_relations_run_over_all_periods(danish, danish_levels):
    found = danish(case="restricted-trend", rank=2, show="relations")
    relations, z = found.relations, np.c_[danish_levels, np.arange(1, 56)]
    assert (relations.periods[0], relations.periods[-1]) == ("1974Q1", "1987Q3")
    assert relations.values == pytest.approx(z @ found.estimates.beta)
    regressors = np.c_[np.diff(danish_levels, axis=0)[:-1], np.eye(4)[np.arange(53) % 4]]
    lagged = relations.values[1:-1]
    assert relations.corrected[1:-1] == pytest.approx(
        lagged - regressors @ np.linalg.lstsq(regressors, lagged)[0]
    )
    assert np.isnan(relations.corrected[[0, -1]]).all()


def test_with_one_lag_the_recursion_is_the_analysis_of_shorter_samples(danish):
    model = {"lags": 1, "seasons": None, "rank": 2}
    found = danish(show="recursive", **model).recursive
    for i in 0, 20, -1:
        shorter = danish(end=found.periods[i], **model)
        assert found.eigenvalues[i] == pytest.approx(shorter.eigenvalues[:2])
    assert (found.lower < found.eigenvalues).all() and (found.eigenvalues < found.upper).all()


def test_the_band_has_the_variance_of_hansen_and_johansen():
    """For Gaussian errors, T var(logit) is 4 times the sum of v's squared autocorrelations."""
    alpha, beta, gamma = np.array([[-0.3], [0.1]]), np.array([[1], [-1.0]]), 0.4 * np.eye(2)
    x = error_correction_path(
        np.random.default_rng(1).standard_normal((50_000, 2)), alpha @ beta.T, [gamma]
    )
    found = simlib.test(x, case="none", rank=1, show="recursive").recursive
    loading = np.vstack([beta.T, np.eye(2)])
    step = np.diag([1.0, 0, 0]) + loading @ np.hstack([alpha, gamma])
    precision = np.linalg.inv(linalg.solve_discrete_lyapunov(step, loading @ loading.T))
    weights = precision[0] / np.sqrt(precision[0, 0])
    covariances = [
        weights @ np.linalg.matrix_power(step, h) @ np.linalg.solve(precision, weights)
        for h in range(200)
    ]
    logits = np.log(1 / found.eigenvalues[-1, 0] - 1) - np.log(1 / found.upper[-1, 0] - 1)
    assert len(found.periods) == 1000
    assert 50_000 * (logits / 1.959964) ** 2 == pytest.approx(
        4 * np.sum(np.square(covariances)), rel=0.05
    )


def test_the_fluctuation_test_finds_a_relation_that_ends(column):
    shocks, pi = np.random.default_rng(1).standard_normal((2, 300, 2)), np.outer([-0.8, 0], [1, -1])
    first = error_correction_path(shocks[0], pi)
    for later, rejects in (pi, False), (pi / 8, True):
        x = np.vstack([first, error_correction_path(shocks[1], later, initial=first[-1:])[1:]])
        found = simlib.test(x, lags=1, case="none", rank=1, statistics="fluctuation")
        (row,) = found.statistics
        assert (row.pvalue < 0.05) == (row.value > row.critical_value) == rejects


def test_the_plot_has_a_panel_for_each_series(danish, cli):
    found = danish(rank=1, show="trends,recursive")
    figure = simlib.plot(found)
    titles = [axes.get_title().split(",")[0] for axes in figure.axes]
    assert titles == [
        "Relation 1",
        *(f"Common trend {j}" for j in (1, 2, 3)),
        "Recursive eigenvalue 1",
    ]
    values = danish(rank=1, show="relations").relations.values[:, 0]
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(values)
    assert cli("test denmark --columns IBO,IDE --rank 1 --plot relations.pdf").status == 0
    assert Path("relations.pdf").read_bytes().startswith(b"%PDF")
    assert "Give --rank 1" in cli("test denmark --columns IBO,IDE --rank 0 --plot x.png").err
    assert cli("test denmark --plot x.txt").out == ""
