import numpy as np
import pytest
from statsmodels.tsa.vector_ar.vecm import VECM

from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import case_regression, estimate
from simlib.econometrics.processes import error_correction_path
from simlib.econometrics.rank import canonical_eigenvalues, known_beta_statistic, trace_statistic
from simlib.econometrics.restrictions import restrict

BETA = np.array([[1.0, 0], [0, 1], [-1, -0.5]])
ALPHA = np.array([[-0.4, 0.1], [0, -0.3], [0, 0]])


def paths(count, nobs=200):
    shocks = np.random.default_rng(1).standard_normal((count, nobs, 3))
    return error_correction_path(shocks, ALPHA @ BETA.T, [0.2 * np.eye(3)])


@pytest.mark.parametrize(
    ("case", "terms"), [("none", "n"), ("restricted-constant", "ci"), ("constant", "co")]
)
def test_a_batch_has_the_estimates_of_statsmodels(case, terms):
    levels = paths(3)
    ours = estimate(case_regression(levels, 3, CASES[case]), 2)
    theirs = VECM(levels[1], k_ar_diff=2, coint_rank=2, deterministic=terms).fit()
    assert ours.alpha[1] == pytest.approx(theirs.alpha)
    assert ours.beta[1, :3] == pytest.approx(theirs.beta)
    assert np.hstack([gamma[1] for gamma in ours.gammas]) == pytest.approx(theirs.gamma)
    assert ours.omega[1] == pytest.approx(theirs.sigma_u)
    assert ours.log_likelihood[1] == pytest.approx(theirs.llf)


def test_rank_zero_with_one_lag_leaves_the_changes():
    levels = paths(2)
    found = estimate(case_regression(levels, 1, CASES["none"]), 0)
    assert found.errors == pytest.approx(np.diff(levels, axis=-2))


def test_known_vectors_give_the_difference_of_two_statistics():
    r0, r1 = case_regression(paths(4), 2, CASES["none"]).concentrated
    trace = trace_statistic(canonical_eigenvalues(r0, r1), 2, r0.shape[-2])
    expected = known_beta_statistic(r0, r1, BETA) - trace
    assert restrict(r0, r1, 2, known=BETA).statistic == pytest.approx(expected)
    assert restrict(r0, r1, 2, h=BETA).statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    "hypothesis",
    [{"known": BETA[:, :1]}, {"a": np.eye(3, 2)}, {"known": BETA[:, :1], "a": np.eye(3, 2)}],
)
def test_a_true_restriction_has_the_mean_of_its_chi_squared(hypothesis):
    found = restrict(
        *case_regression(paths(400, 500), 2, CASES["none"]).concentrated, 2, **hypothesis
    )
    assert abs(found.statistic.mean() - found.degrees) < 3.5 * np.sqrt(2 * found.degrees / 400)
