"""Johansen's reduced rank regression and its likelihood ratio statistics."""

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.cases import Case, polynomial_terms
from simlib.econometrics.estimation import arrange


def concentrate(levels: FloatArray, lags: int, case: Case) -> tuple[FloatArray, FloatArray]:
    """R0 and R1: dX_t and (X_t-1, restricted term), corrected for all other regressors.

    The first `lags` rows of `levels` are the initial values.
    """
    terms = polynomial_terms(levels.shape[-2] - lags, case.fitted_terms)
    free, restricted = np.hsplit(terms, [case.unrestricted])
    return arrange(levels, lags, restricted, free).concentrated


def canonical_eigenvalues(r0: FloatArray, r1: FloatArray) -> FloatArray:
    """The squared canonical correlations, largest first, by QR and SVD."""
    return np.linalg.svdvals(np.linalg.qr(r0).Q.mT @ np.linalg.qr(r1).Q) ** 2


def trace_statistic(eigenvalues: FloatArray, rank: int, nobs: int) -> FloatArray:
    """LR{H(r) | H(p)}."""
    return -nobs * np.log1p(-eigenvalues[..., rank:]).sum(axis=-1)


def max_eigenvalue_statistic(eigenvalues: FloatArray, rank: int, nobs: int) -> FloatArray:
    """LR{H(r) | H(r + 1)}."""
    return -nobs * np.log1p(-eigenvalues[..., rank])


def _against_unrestricted(restricted: FloatArray, r0: FloatArray, r1: FloatArray) -> FloatArray:
    def log_determinant(errors: FloatArray) -> FloatArray:
        return np.linalg.slogdet(errors.mT @ errors).logabsdet

    return r0.shape[-2] * (log_determinant(restricted) - log_determinant(residuals(r0, r1)))


def known_beta_statistic(r0: FloatArray, r1: FloatArray, beta: FloatArray) -> FloatArray:
    """LR{H_beta(r) | H(p)}: the cointegrating vectors are the columns of `beta`."""
    return _against_unrestricted(residuals(r0, r1 @ beta), r0, r1)


def known_pi_statistic(r0: FloatArray, r1: FloatArray, pi: FloatArray) -> FloatArray:
    """LR{H_Pi | H(p)}: the impact matrix is `pi`."""
    return _against_unrestricted(r0 - r1 @ pi.mT, r0, r1)
