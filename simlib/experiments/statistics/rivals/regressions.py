"""The least squares that the rival tests share, in plain NumPy.

Series are shaped [replication, time, series]. A replication with singular moments gives NaN.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]

_SINGULAR = 1e-12  # the share of its sum of squares that a series must keep, given the others


def terms(case: str) -> str:
    """What a case fits, as `J.given` names it: "none", "constant" or "trend"."""
    return next((word for word in ("constant", "trend") if word in case), "none")


def polynomial(length: int, case: str) -> Array:
    """[time, term]: nothing, 1, or 1 and t / length."""
    count = ("none", "constant", "trend").index(terms(case))
    return np.vander(np.arange(1, length + 1) / length, count, increasing=True)


def _detrend(series: Array, case: str) -> Array:
    """In place, for [replication, series, time]. NumPy is quicker with time as the last axis."""
    if terms(case) != "none":
        basis = np.linalg.qr(polynomial(series.shape[-1], case)).Q
        rows = series.reshape(-1, len(basis))
        rows -= np.dot(rows @ basis, basis.T)
    return series


def detrended(x: Array, case: str) -> Array:
    """The residuals on the terms of the case."""
    return _detrend(np.array(x.mT, order="C"), case).mT


def lagged(x: Array, lags: int) -> tuple[Array, Array, list[Array]]:
    """x_t-1, dx_t and [dx_t-1, ..., dx_t-lags+1], for the periods after the initial values."""
    changes = np.diff(x, axis=1)
    earlier = [changes[:, lags - 1 - i : -i] for i in range(1, lags)]
    return x[:, lags - 1 : -1], changes[:, lags - 1 :], earlier


def cholesky(moments: Array) -> Array:
    """The lower factor of each matrix. NumPy's own would give up the batch for one bad matrix."""
    whole = np.moveaxis(moments, 0, -1)
    factor = np.zeros(whole.shape)
    for j in range(len(whole)):
        left = whole[j:, j] - (factor[j:, :j] * factor[j, :j]).sum(axis=1)
        factor[j:, j] = left / np.sqrt(np.where(left[0] > _SINGULAR * whole[j, j], left[0], np.nan))
    return np.moveaxis(factor, -1, 0)


def solve(moments: Array, right: Array) -> Array:
    """The inverse of a positive definite matrix, times `right`."""
    failure = 0 * cholesky(moments)[:, -1:, -1:]
    safe = np.where(np.isnan(failure), np.eye(moments.shape[-1]), moments)
    return np.linalg.solve(safe, right) + failure


def first_on_others(moments: Array) -> Array:
    """[replication, series, 1]: the weights (1, -b) of the first series' residual on the others."""
    weights = solve(moments, np.eye(moments.shape[-1], 1))
    return weights / weights[:, :1]


def t_ratio(response: Array, regressor: Array, others: list[Array], case: str) -> Array:
    """That of the regressor in a regression that also has the others and the terms of the case."""
    blocks = [each.mT for each in (*others, regressor, response)]
    count, nobs = sum(each.shape[1] for each in blocks), response.shape[1]
    series = _detrend(np.concatenate(blocks, 1, np.empty((len(response), count, nobs))), case)
    last = cholesky(series @ series.mT)[:, -1]
    degrees = nobs - (count - 1) - polynomial(1, case).shape[1]
    return last[:, -2] / last[:, -1] * np.sqrt(degrees)
