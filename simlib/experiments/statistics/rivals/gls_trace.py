"""The trace test after removing the mean and trend by GLS (Saikkonen and Lütkepohl 2000)."""

from typing import Any

import numpy as np

import simlib

from .regressions import Array, lagged, polynomial, solve, terms


@simlib.functional
def limit(J: Any, case: str) -> Array:
    """That of the trace without terms; with a trend, of the bridge in place of J."""
    F = J - J.time * J.end if terms(case) == "trend" else J
    A = simlib.integral(F, F.d)
    return np.trace(A.mT @ solve(simlib.integral(F, F), A), axis1=1, axis2=2)


def _filtered(series: Array, lags: int) -> Array:
    """[..., time, block, series]: dx_t, x_t-1, dx_t-1, ... for all periods, from zeros."""
    level, change, earlier = lagged(np.pad(series, [(0, 0), (lags, 0), (0, 0)]), lags)
    return np.stack([change, level, *earlier], axis=2)


def _without_terms(x: Array, lags: int, case: str, r: int) -> Array:
    """Regress A(L) x_t on A(L) times the terms, with A(L) and Omega estimated at rank r."""
    (size, n, p), x, z = x.shape, x - x[:, :1], polynomial(x.shape[1], case)
    fit = simlib.johansen(x, lags=lags, case=f"restricted-{terms(case)}").estimates(r)
    pi = fit.alpha @ fit.beta[:, :p].mT
    # [replication, equation, (block, series)]: the coefficients of the blocks in A(L).
    A = np.concatenate([np.eye(p) + 0 * pi, -pi, *-fit.gamma.swapaxes(0, 1)], axis=-1)
    weights = (A.mT @ solve(fit.omega, A)).reshape(size, lags + 1, p, lags + 1, p)
    Z = _filtered(z[None], lags).reshape(n, -1)
    shape = lags + 1, z.shape[1], lags + 1, -1
    ZZ = (Z.T @ Z).reshape(shape)
    Zx = (Z.T @ _filtered(x, lags).reshape(size, n, -1)).reshape(size, *shape)
    left = np.einsum("aubv,raibj->ruivj", ZZ, weights).reshape(size, z.shape[1] * p, -1)
    right = np.einsum("raubj,raibj->rui", Zx, weights).reshape(size, -1, 1)
    return x - z @ solve(left, right).reshape(size, -1, p)


@simlib.statistic(limit=limit)
def gls_trace(x: Array, lags: int, case: str, r: int) -> Array:
    """Tests rank r against rank p, after detrending by GLS (Saikkonen and Lütkepohl)."""
    if terms(case) != "none":
        x = _without_terms(x, lags, case, r)
    return simlib.johansen(x, lags=lags).trace[:, r]
