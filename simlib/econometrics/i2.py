"""The I(2) model on samples (Johansen 2004, section 6.4), in the form of his (33):

    d2X_t = alpha (beta' X_t-1 + psi' dX_t-1) + zeta tau' dX_t-1 + lags of d2X + free terms + e_t

where tau = (beta, beta_1). A restricted trend is a further coordinate of X, and its change takes
the place of the constant (Rahbek, Kongsted and Jørgensen 1999).
"""

from dataclasses import dataclass

import numpy as np

from simlib.econometrics.affine import Affine
from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.bilinear import maximise
from simlib.econometrics.estimation import (
    Regression,
    canonical_variates,
    least_squares,
    log_variance,
)
from simlib.econometrics.processes import orthogonal_complement
from simlib.econometrics.rank import trace_statistic

MOST_VARIABLES = 8  # of the maximum likelihood estimates


@dataclass(frozen=True)
class SecondOrder:
    """d2X_t, X_t-1 and dX_t-1, each corrected for the lags of d2X and the free terms."""

    second: FloatArray
    levels: FloatArray
    slopes: FloatArray


@dataclass(frozen=True)
class I2Estimates:
    """`psi` and `tau` are not normalised; alpha and zeta follow from them by least squares.

    `statistic` is LR against the unrestricted autoregression.
    """

    psi: FloatArray
    tau: FloatArray
    errors: FloatArray
    statistic: FloatArray
    gain: FloatArray  # of a further step


def second_order(model: Regression) -> SecondOrder:
    """From a model with two lags or more, whose first free term is any constant."""
    p, held = model.changes.shape[-1], model.changes.shape[-1] * (model.lags - 1)
    lagged, terms = np.split(model.free, [held], axis=-1)
    slopes, trend = lagged[..., :p], model.long_run[..., p:]
    if trend.shape[-1]:
        slopes = side_by_side(
            slopes, np.ones_like(trend) * (trend[..., 1:2, :] - trend[..., :1, :])
        )
    free = side_by_side(lagged[..., :-p] - lagged[..., p:], terms[..., trend.shape[-1] :])
    series = model.changes - lagged[..., :p], model.long_run, slopes
    return SecondOrder(*(residuals(each, free) for each in series))


def _first_step(data: SecondOrder) -> tuple[FloatArray, FloatArray]:
    return canonical_variates(*(residuals(x, data.slopes) for x in (data.second, data.levels)))


def _second_step(data: SecondOrder, beta: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Given beta: the eigenvalues, the candidates for beta_1 in their order, and psi."""
    rank = beta.shape[-1]
    fit = least_squares(data.second, side_by_side(data.levels @ beta, data.slopes)).mT
    alpha, outside = fit[..., :rank], orthogonal_complement(beta)
    series = data.second @ orthogonal_complement(alpha), data.slopes @ outside
    eigenvalues, vectors = canonical_variates(*(residuals(x, data.slopes @ beta) for x in series))
    return eigenvalues, outside @ vectors, least_squares(fit[..., rank:], alpha).mT


def two_step_statistic(data: SecondOrder, rank: int, i2_trends: int) -> FloatArray:
    """The sum of the trace statistics of Johansen's two reduced rank regressions."""
    (nobs, p), (first, vectors) = data.second.shape[-2:], _first_step(data)
    second = _second_step(data, vectors[..., :rank])[0]
    return trace_statistic(first, rank, nobs) + trace_statistic(second, p - rank - i2_trends, nobs)


def _arranged(psi: FloatArray, tau: FloatArray) -> FloatArray:
    """B, such that the model is d2X_t = (alpha, zeta) B' (X_t-1, dX_t-1)."""
    above = side_by_side(tau[..., : psi.shape[-1]], np.zeros_like(tau))
    return np.concatenate([above, side_by_side(psi, tau)], axis=-2)


def _starts(data: SecondOrder, rank: int, width: int, count: int) -> FloatArray:
    """The two-step estimates, and those with ever more of the other eigenvectors mixed in."""
    normals, vectors = np.random.default_rng(0).standard_normal, _first_step(data)[1]

    def mixed(candidates: FloatArray, columns: int, noise: float) -> FloatArray:
        shape = candidates.shape[-1], columns
        return candidates @ (np.eye(*shape) + noise * normals(shape))

    starts = []
    for noise in np.linspace(0, 1, count) ** 2:
        beta = mixed(vectors, rank, noise)
        _, candidates, psi = _second_step(data, beta)
        starts.append(_arranged(psi, side_by_side(beta, mixed(candidates, width - rank, noise))))
    return np.array(starts)


def i2_estimates(data: SecondOrder, rank: int, i2_trends: int, starts: int) -> I2Estimates:
    """By maximum likelihood, for a batch [problem, time, column]."""
    (nobs, p), q = data.second.shape[-2:], data.levels.shape[-1]
    width, regressors = p - i2_trends, side_by_side(data.levels, data.slopes)
    found = _starts(data, rank, width, starts if rank and i2_trends else 1)
    b, gain = found[0], np.zeros_like(regressors[:, 0, 0])
    if rank:  # else the second step is the maximum
        units = Affine.within(np.eye(q), rank + width).directions
        space = Affine(np.zeros(b.shape[1:]), _arranged(units[..., :rank], units[..., rank:]))
        free = Affine.within(np.eye(p), rank + width)
        peak = maximise(data.second, regressors, free, space, found)
        b, gain = peak.b, peak.gain
    a = least_squares(data.second, regressors @ b).mT
    errors = data.second - regressors @ b @ a.mT
    statistic = nobs * (log_variance(errors) - log_variance(residuals(data.second, regressors)))
    return I2Estimates(b[:, q:, :rank], b[:, q:, rank:], errors, statistic, gain)
