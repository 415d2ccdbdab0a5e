"""Kurozumi's tests against his formulas as printed, his lemmas and his theorems."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import inv
from scipy import linalg, stats

from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import canonical_vectors, case_regression, given_beta
from simlib.econometrics.processes import error_correction_path
from simlib.econometrics.submatrix import (
    SubmatrixTest,
    corrected_levels,
    drift,
    submatrix_test,
    submatrix_test_at,
)

# His second process: the first two rows of beta, and those of beta_perp, have rank 1.
ALPHA = np.array([[-0.5, 0.3], [0, -0.3], [-0.3, -0.8], [-0.5, 0.8]])
BETA = np.array([[1, 0], [-1, 0], [0, 1], [0, -0.5]])
PERP, ALPHA_PERP = linalg.null_space(BETA.T), linalg.null_space(ALPHA.T)
C = PERP @ inv(ALPHA_PERP.T @ PERP) @ ALPHA_PERP.T
CONSTANT = np.array([-0.5, 1, 0.5, -1])
SETTINGS = ["none", "restricted-constant", "constant"]
COUNT, LONG = 600, 1000


def at_estimates(model, fit, rows, **options):
    return submatrix_test_at(corrected_levels(model), fit, rows, model.nobs, **options)


def fitted(case, shape, lags=1, constant=CONSTANT, seed=0, rank=2):
    shocks = np.random.default_rng(seed).normal(size=(*shape, 4)) + constant * (case == "constant")
    model = case_regression(error_correction_path(shocks, ALPHA @ BETA.T), lags, CASES[case])
    return model, given_beta(model, canonical_vectors(*model.concentrated, rank))


@cache
def long_samples(case):
    return fitted(case, (COUNT, LONG))


def as_printed(model, fit, rows, complement, trending):
    """Equations (8)-(15), (22) and (23), with bases that are not orthonormal."""
    T, (p, r), r1 = model.nobs, fit.alpha.shape, model.concentrated[1]
    mix = np.triu(np.ones((p - r, p - r))) * 3
    beta, s11, psi = fit.beta[:p], r1.T @ r1 / T, fit.alpha.T @ inv(fit.omega) @ fit.alpha
    perp, alpha_perp = linalg.null_space(beta.T) @ mix, linalg.null_space(fit.alpha.T)
    bar = beta @ inv(beta.T @ beta)
    if trending:
        core = alpha_perp.T @ (np.eye(p) - sum(fit.gammas)) @ perp
        tau = perp @ inv(core) @ alpha_perp.T @ fit.phi
        perp = linalg.null_space(np.hstack([beta, tau]).T) @ mix[1:, 1:]
        perp_bar, trend = perp @ inv(perp.T @ perp), tau @ tau.T
        variance, scaled_trend = T * perp.T @ inv(s11) @ perp, trend / np.trace(trend) ** 2
    else:
        perp_bar, trend, scaled_trend = perp @ inv(perp.T @ perp), 0, 0
        upsilon = linalg.block_diag(perp_bar / np.sqrt(T), np.eye(len(s11) - p))
        variance = inv(upsilon.T @ s11 @ upsilon)[: p - r, : p - r]
    if complement:
        a = perp @ inv(variance) @ perp.T + trend
        b = perp_bar @ perp.T + scaled_trend + bar @ inv(psi) @ bar.T
    else:
        a, b = beta @ psi @ beta.T, bar @ beta.T + perp_bar @ variance @ perp_bar.T + trend
    return T**2 * linalg.eigvalsh(a[np.ix_(rows, rows)], b[np.ix_(rows, rows)])[::-1]


@pytest.mark.parametrize("case", SETTINGS)
@pytest.mark.parametrize("complement", [False, True])
@pytest.mark.parametrize(
    ("rank", "rows", "lags"), [(2, [0, 1], 1), (1, [3, 0, 2], 3), (3, [2, 1], 2), (2, [3], 2)]
)
def test_roots_are_those_of_the_printed_equations(rank, rows, lags, complement, case):
    model, fit = fitted(case, (80,), lags, rank=rank)
    found = submatrix_test(model, rank, rows, complement=complement, trending=case == "constant")
    expected = as_printed(model, fit, rows, complement, case == "constant")
    assert (found.rows, found.columns) == (len(rows), 4 - rank if complement else rank)
    np.testing.assert_allclose(found.roots, expected[: len(found.roots)], rtol=1e-7)
    np.testing.assert_allclose(found.statistic(0), expected.sum(), rtol=1e-7)


@given(st.sampled_from(SETTINGS), st.booleans(), st.integers(0, 10**6))
def test_roots_do_not_depend_on_the_normalisation_of_beta(case, complement, seed):
    model, fit = fitted(case, (60,), 2, seed=seed)
    mix = np.random.default_rng(seed).normal(size=(2, 2)) * [1e-3, 1e3]
    other = replace(fit, beta=fit.beta @ mix, alpha=fit.alpha @ inv(mix).T)
    first, second = (
        at_estimates(model, each, [0, 1], complement=complement, trending=case == "constant")
        for each in (fit, other)
    )
    np.testing.assert_allclose(first.roots, second.roots, rtol=1e-6)


@given(st.sampled_from(SETTINGS), st.booleans(), st.permutations(range(4)))
def test_any_rows_give_what_they_would_as_the_first_rows(case, complement, order):
    levels = np.random.default_rng(3).normal(0.3, size=(50, 4)).cumsum(axis=0)
    options = {"complement": complement, "trending": case == "constant"}
    chosen = submatrix_test(case_regression(levels, 2, CASES[case]), 2, order[:2], **options)
    moved = submatrix_test(case_regression(levels[:, order], 2, CASES[case]), 2, [0, 1], **options)
    np.testing.assert_allclose(chosen.roots, moved.roots, rtol=1e-7)


def assert_standard_normal(draws):
    """Each column by Kolmogorov and Smirnov's test, at the level of 4 standard errors."""
    for column in draws.reshape(len(draws), -1).T:
        assert stats.kstest(column, "norm").pvalue > 6e-5


def test_lemma_1_beta_and_its_complement_err_by_a_mixed_normal_over_T():
    model, fit = long_samples("none")
    beta = fit.beta @ inv(np.linalg.pinv(BETA) @ fit.beta)
    alpha = fit.pi @ np.linalg.pinv(BETA).T
    perp = PERP - BETA @ inv(beta.mT @ BETA) @ beta.mT @ PERP
    # (i): the errors of alpha and Omega are of order T^-1/2, with variances of 2 or less.
    assert np.sqrt(((alpha - ALPHA) ** 2).mean()) < np.sqrt(2 / LONG)
    assert np.sqrt(((fit.omega - np.eye(4)) ** 2).mean()) < np.sqrt(2 / LONG)
    # (iv): the mean of the integral of G G' is half the long-run variance.
    r1 = model.concentrated[1] @ np.linalg.pinv(perp).mT
    g = r1.mT @ r1 / LONG**2
    errors = g.mean(axis=0) - PERP.T @ C @ C.T @ PERP / 2
    assert (abs(errors) < 4 * g.std(axis=0) / np.sqrt(COUNT)).all()
    # (ii) and (iii)
    left, right = np.linalg.cholesky(g).mT, np.linalg.cholesky(ALPHA.T @ ALPHA)
    assert_standard_normal(LONG * left @ PERP.T @ (beta - BETA) @ right)
    assert_standard_normal(LONG * left @ (perp - PERP).mT @ BETA @ right)


def test_lemma_2_the_drift_is_normal_and_omega_11_scales_the_error_of_beta():
    model, fit = long_samples("constant")
    tau = drift(fit, np.linalg.qr(fit.beta, mode="complete").Q[..., 2:])
    true = (C @ CONSTANT)[:, None]
    root = np.linalg.cholesky(PERP.T @ C @ C.T @ PERP)
    assert_standard_normal(np.sqrt(LONG) * inv(root) @ PERP.T @ (tau - true))  # (ii)
    gamma = linalg.null_space(np.hstack([BETA, true]).T)
    estimated = np.linalg.qr(np.concatenate([fit.beta, tau], -1), mode="complete").Q[..., 3:]
    # (i): gamma turns by the angle between the estimated and the true drift.
    sines = 1 - (estimated.mT @ gamma) ** 2
    expected = ((gamma.T @ C) ** 2).sum() / (true**2).sum() / LONG
    assert abs(sines.mean() - expected) < 4 * sines.std() / np.sqrt(COUNT)
    r1 = model.concentrated[1]
    omega11 = LONG * estimated.mT @ inv(r1.mT @ r1 / LONG) @ estimated  # (iii), with (17)
    beta = fit.beta @ inv(np.linalg.pinv(BETA) @ fit.beta)
    right = np.linalg.cholesky(ALPHA.T @ ALPHA)
    assert_standard_normal(LONG * gamma.T @ (beta - BETA) @ right / np.sqrt(omega11))


@pytest.mark.parametrize("complement", [False, True])
@pytest.mark.parametrize("case", ["none", "restricted-constant", "restricted-trend"])
def test_limit_is_chi_squared_without_a_trend(case, complement):
    test = at_estimates(*long_samples(case), [0, 1], complement=complement)
    assert test.degrees(1) == 1
    assert stats.kstest(test.pvalue(1), "uniform").pvalue > 6e-5
    assert test.rejects(0, 0.05).all()


@pytest.mark.parametrize("complement", [False, True])
def test_chi_squared_bounds_the_limit_with_a_trend(complement):
    test = at_estimates(*long_samples("constant"), [0, 1], complement=complement, trending=True)
    assert stats.kstest(test.pvalue(1), "uniform", alternative="greater").pvalue > 6e-5
    assert test.rejects(0, 0.05).all()


def test_corollary_1_settles_the_values_between_the_two_critical_ones():
    # At rank 0 of 2 by 2: chi-squared(2) and (4) give 5.99 and 9.49, and Table 1 gives 0.00157.
    roots = np.array([[5.9, 1e-5], [6.1, 0.0015], [6.1, 0.0017], [9.4, 0.01], [9.4, 0.1]])
    test = SubmatrixTest(roots, 2, 2)
    assert test.rejects(0, 0.05).tolist() == [False, False, False, False, True]
    assert test.rejects(0, 0.05, corollary=True).tolist() == [False, True, False, False, True]


def test_selected_rank_is_the_first_that_is_not_rejected():
    # The last sample rejects rank 1 but not rank 0.
    roots = np.array([[5, 1], [500, 3.8], [500, 3.9], [4.5, 4]])
    assert SubmatrixTest(roots, 2, 2).selected_rank(0.05).tolist() == [0, 1, 2, 0]
    assert SubmatrixTest(roots[1], 2, 2).selected_rank(0.1) == 2
