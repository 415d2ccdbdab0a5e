"""Inference on b in y_t = b'x_t + terms + u_t without a system: DOLS, FMOLS and Wright's test.

`y` is [..., time, r] and `x` [..., time, k]. `terms` counts the fitted 1, t, ..., and `bandwidth`
is that of `long_run_covariance`. None of these is robust to weak cointegration.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.cases import polynomial_terms
from simlib.econometrics.estimation import lag_penalty, least_squares, log_variance
from simlib.econometrics.long_run import long_run_covariance

LEAD_RULES = ("fixed", "aic", "bic")
_ARCS, _NODES = 20, 48  # of Smirnov's formula


@dataclass(frozen=True)
class Slopes:
    """An estimate of b, [..., k, r], and the covariance of its columns, one after the other."""

    value: FloatArray
    covariance: FloatArray

    def wald(self, null: FloatArray | float) -> FloatArray:
        """The statistic for b = `null`: chi-squared with k r degrees, and t squared with one."""
        error = (self.value - null).mT.reshape(*self.covariance.shape[:-1], 1)
        return (error.mT @ np.linalg.solve(self.covariance, error))[..., 0, 0]


def _kronecker(variance: FloatArray, inverse: FloatArray) -> FloatArray:
    size = variance.shape[-1] * inverse.shape[-1]
    blocks = variance[..., :, None, :, None] * inverse[..., None, :, None, :]
    return blocks.reshape(*blocks.shape[:-4], size, size)


def _augmented(
    y: FloatArray, x: FloatArray, terms: int, leads: int, trim: int
) -> tuple[FloatArray, FloatArray]:
    """y and x, corrected for the terms and dx_t-leads .. dx_t+leads; `trim` >= `leads` rows go."""
    n, changes = y.shape[-2] - 2 * trim - 1, np.diff(x, axis=-2)
    shifted = [changes[..., trim + j : trim + j + n, :] for j in range(-leads, leads + 1)]
    kept = side_by_side(y, x)[..., trim + 1 : trim + 1 + n, :]
    corrected = residuals(kept, side_by_side(polynomial_terms(n, terms), *shifted))
    return corrected[..., : y.shape[-1]], corrected[..., y.shape[-1] :]


def static_ols(y: FloatArray, x: FloatArray, terms: int = 0) -> Slopes:
    """Engle and Granger's (1987) first step. Its textbook covariance is in general not valid."""
    left, right = (residuals(each, polynomial_terms(y.shape[-2], terms)) for each in (y, x))
    value = least_squares(left, right)
    errors = left - right @ value
    variance = errors.mT @ errors / (y.shape[-2] - x.shape[-1] - terms)
    return Slopes(value, _kronecker(variance, np.linalg.inv(right.mT @ right)))


def choose_leads(y: FloatArray, x: FloatArray, terms: int, most: int, rule: str) -> FloatArray:
    """The number of leads and lags, up to `most`, that minimises "aic" or "bic" on one sample."""
    n = y.shape[-2] - 2 * most - 1
    penalty = lag_penalty(rule, n) * 2 * x.shape[-1] * y.shape[-1] / n
    errors = (residuals(*_augmented(y, x, terms, leads, most)) for leads in range(most + 1))
    scores = [log_variance(e) + leads * penalty for leads, e in enumerate(errors)]
    return np.argmin(scores, axis=0)


def dynamic_ols(
    y: FloatArray,
    x: FloatArray,
    terms: int = 0,
    leads: int = 4,
    bandwidth: str | float = "newey-west",
    lead_rule: str = "fixed",
) -> Slopes:
    """Stock and Watson (1993), with as many lags as leads. Under a rule, `leads` is the most."""
    if lead_rule == "fixed":
        left, right = _augmented(y, x, terms, leads, leads)
        value = least_squares(left, right)
        variance, _ = long_run_covariance(left - right @ value, bandwidth)
        return Slopes(value, _kronecker(variance, np.linalg.inv(right.mT @ right)))
    chosen, k, r = np.asarray(choose_leads(y, x, terms, leads, lead_rule)), x.shape[-1], y.shape[-1]
    found = Slopes(np.empty((*chosen.shape, k, r)), np.empty((*chosen.shape, k * r, k * r)))
    for count in np.unique(chosen):
        rows = chosen == count
        part = dynamic_ols(y[rows], x[rows], terms, int(count), bandwidth)
        found.value[rows], found.covariance[rows] = part.value, part.covariance
    return found


def fully_modified_ols(
    y: FloatArray, x: FloatArray, terms: int = 1, bandwidth: str | float = "newey-west"
) -> Slopes:
    """Phillips and Hansen (1990). The innovations of x are the changes of x less its terms."""
    fixed, r = polynomial_terms(y.shape[-2], terms), y.shape[-1]
    detrended = residuals(x, fixed)
    errors, changes = residuals(residuals(y, fixed), detrended), np.diff(detrended, axis=-2)
    omega, one_sided = long_run_covariance(side_by_side(errors[..., 1:, :], changes), bandwidth)
    feedback = np.linalg.solve(omega[..., r:, r:], omega[..., r:, :r])
    bias = one_sided[..., :r, r:].mT - one_sided[..., r:, r:].mT @ feedback
    right = residuals(x[..., 1:, :], fixed[1:])
    inverse = np.linalg.inv(right.mT @ right)
    value = inverse @ (right.mT @ (y[..., 1:, :] - changes @ feedback) - right.shape[-2] * bias)
    return Slopes(value, _kronecker(omega[..., :r, :r] - omega[..., :r, r:] @ feedback, inverse))


def wright_statistic(
    y: FloatArray,
    x: FloatArray,
    null: FloatArray,
    terms: int = 0,
    bandwidth: str | float = "newey-west",
) -> FloatArray:
    """Wright (2000): the KPSS test that y - x `null` is stationary, for r = 1."""
    n = y.shape[-2]
    errors = residuals(y - x @ null, polynomial_terms(n, terms))
    variance, _ = long_run_covariance(errors, bandwidth)
    return (errors.cumsum(axis=-2) ** 2).sum(axis=(-2, -1)) / (n * n * variance[..., 0, 0])


@cache
def _smirnov_rule(terms: int) -> tuple[FloatArray, FloatArray]:
    """Nodes u and weights for integrals of f(u) / (pi u sqrt|D(u)|) between pairs of D's zeros."""
    k = np.arange(1.0, _ARCS + 1)[:, None]
    low = (2 * k - [1.5, 1, 0][terms]) * np.pi
    high = low + np.pi
    for _ in range(20 if terms == 2 else 0):  # there tan(high / 2) = high / 2
        high[:] = low + 2 * np.arctan(high / 2)
    angles = (np.arange(_NODES) + 0.5) * np.pi / _NODES
    s = (low + high) / 2 + (high - low) / 2 * np.cos(angles)  # the root of u
    determinant = [np.cos(s), np.sin(s) / s, 12 * (2 - s * np.sin(s) - 2 * np.cos(s)) / s**4][terms]
    weights = (-1.0) ** (k + 1) * (high - low) * np.sin(angles) / (s * np.sqrt(abs(determinant)))
    return (s * s).ravel(), weights.ravel() / _NODES


def wright_pvalue(statistic: FloatArray, terms: int = 0) -> FloatArray:
    """From the limit of KPSS with 0, 1 or 2 terms, by Smirnov's formula for quadratic forms."""
    nodes, weights = _smirnov_rule(terms)
    # Below 0.002 the sum converges slowly, and the p-value is 1 to many digits.
    decay = np.exp(-np.multiply.outer(np.maximum(statistic, 0.002), nodes) / 2)
    return np.clip((decay * weights).sum(axis=-1), 0, 1)
