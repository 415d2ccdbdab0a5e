import numpy as np
import pytest

from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression, given_beta
from simlib.econometrics.monte_carlo import (
    maximise,
    monte_carlo_pvalue,
    null_model,
    null_samples,
    rank_pvalue,
)
from simlib.econometrics.processes import error_correction_path

BETA = np.eye(2, 1)


def levels_of(rng, count, speed, T=50):
    return error_correction_path(rng.standard_normal((count, T, 2)), np.diag([-speed, 0]))


def test_the_pvalue_counts_the_observed_statistic_and_ties():
    simulated = np.array([1, 2, 3, np.nan])
    assert rank_pvalue(np.array([0, 2, 9]), simulated) == pytest.approx([1, 0.8, 0.4])
    assert np.isnan(rank_pvalue(np.array(np.nan), simulated))


@pytest.mark.parametrize("case", CASES)
def test_the_null_model_fed_its_own_residuals_returns_the_data(case):
    rng, case = np.random.default_rng(1), CASES[case]
    levels = 5 + rng.standard_normal((2, 40, 3)).cumsum(axis=1)
    beta = rng.standard_normal((3 + case.restricted, 2))
    null = null_model(levels, 3, case, beta)
    errors = given_beta(case_regression(levels[1], 3, case), beta).errors
    normals = np.linalg.solve(null.root[1], errors.T).T
    np.testing.assert_allclose(null_samples(null, 1, normals), levels[1], atol=1e-7)


def test_the_local_test_has_its_level_under_strong_cointegration():
    rng, count = np.random.default_rng(2), 600
    normals = rng.standard_normal((count, 9, 50, 2))
    found = monte_carlo_pvalue(levels_of(rng, count, 0.7), 1, CASES["constant"], BETA, normals)
    for level in (0.1, 0.5):
        assert abs((found <= level).mean() - level) < 4 * np.sqrt(level * (1 - level) / count)


def test_the_early_stop_keeps_the_decision_of_the_full_search():
    rng = np.random.default_rng(3)
    levels, normals = levels_of(rng, 16, 0.1, 30), rng.standard_normal((19, 30, 2))
    local, stopped, full = (
        monte_carlo_pvalue(levels, 1, CASES["none"], BETA, normals, maximise_to=level)
        for level in (None, 0.4, 1)
    )
    assert ((local <= stopped) & (stopped <= full)).all()
    assert ((stopped <= 0.4) == (full <= 0.4)).all()
    assert (stopped[local > 0.4] == local[local > 0.4]).all()
    assert (stopped > local).any() and (stopped < full).any()
    alone = monte_carlo_pvalue(levels[5], 1, CASES["none"], BETA, normals, maximise_to=1)
    assert alone == full[5]


def test_the_search_tries_no_cointegration_and_no_explosive_model():
    tried = []

    def pvalues(rows, null):
        tried.extend(null.pi)
        return np.zeros(len(rows))

    maximise(levels_of(np.random.default_rng(4), 1, 0.05), 1, CASES["none"], BETA, 0.05, pvalues)
    assert 10 < len(tried) < 32
    assert not tried[1].any()
    assert all(abs(1 + pi[0, 0]) <= 1 + 1e-6 for pi in tried[1:])
