"""Tests on known cointegrating vectors that stay valid if cointegration is weak.

The names are those of Khalaf and Urga (2014). `r0` and `r1` come from `rank.concentrate`; `r1` has
q columns, p or with a restricted term p + 1, and `beta` is [..., q, r] in any normalisation.
Their LR is `rank.known_beta_statistic`, and their LR* is `rank.known_pi_statistic`.
"""

from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.cases import Case
from simlib.econometrics.rank import canonical_eigenvalues, known_beta_statistic, trace_statistic


def restricted_statistic(r0: FloatArray, r1: FloatArray, beta: FloatArray) -> FloatArray:
    """LRC = LR{H_beta(r) | H(r)}, their (15): the alternative has rank r too."""
    trace = trace_statistic(canonical_eigenvalues(r0, r1), beta.shape[-1], r0.shape[-2])
    return np.maximum(known_beta_statistic(r0, r1, beta) - trace, 0)


def implicit_statistic(r0: FloatArray, r1: FloatArray, complement: FloatArray) -> FloatArray:
    """LRP, their (18): the test of Pi beta_perp = 0, where `complement` is beta_perp."""
    basis, triangle = np.linalg.qr(r1)
    scaled = np.linalg.solve(triangle.mT, complement)
    impact = r0.mT @ basis @ np.linalg.qr(scaled).Q  # Pi beta_perp, over its regressors' root
    errors = residuals(r0, r1)
    gain = impact.mT @ np.linalg.solve(errors.mT @ errors, impact)
    return r0.shape[-2] * np.log1p(np.linalg.eigvalsh(gain)).sum(axis=-1)


@dataclass(frozen=True)
class Degrees:
    """The degrees of freedom of the chi-squared cut-offs."""

    unrestricted: int  # of LR and LRP, their (24)
    restricted: int  # of LRC, their (21)
    bound: int  # their bound for all three. It is too low if a constant is fitted.


def degrees_of_freedom(p: int, rank: int, case: Case) -> Degrees:
    """A restricted term adds a row to beta; the bound is p^2 in every case, as published."""
    free = p + case.restricted - rank
    return Degrees(p * free, rank * free, p * p)


def type2_critical_value(
    strength: FloatArray | float, kappa: float, usual: float, bound: float
) -> FloatArray:
    """Their (29): `bound` while `strength` <= `kappa`, and from there smoothly down to `usual`.

    `strength` is a trace statistic and `kappa` its critical value. The paper takes that of rank 0.
    Rank r - 1 is the same at r = 1, and beyond it also notices that only some vectors are weak.
    """
    return usual + (bound - usual) * np.exp(-np.maximum(strength - kappa, 0) / 2)


def bartlett_factor(
    alpha: FloatArray, beta: FloatArray, omega: FloatArray, nobs: int
) -> FloatArray:
    """E(LRC) to order 1/T (Johansen 2000): two variables, rank 1, one lag, no deterministic term.

    `alpha` and `beta` are [..., 2, 1]. The factor is NaN unless the relation is stationary.
    """
    if alpha.shape[-2:] != (2, 1) or beta.shape[-2:] != (2, 1):
        raise ValueError("the Bartlett factor is known for two variables and rank 1 only")
    g = (beta.mT @ alpha)[..., 0, 0]
    signal = (alpha.mT @ np.linalg.solve(omega, alpha) * (beta.mT @ omega @ beta))[..., 0, 0]
    signal = np.where(abs(1 + g) < 1, signal, np.nan)
    v, c = -g * (2 + g) / signal, -2 * g * (1 + g) / signal
    return 1 + (3.5 + v + 2 * c) / nobs
