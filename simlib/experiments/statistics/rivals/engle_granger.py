"""The Dickey-Fuller test on the residuals of a static regression (Engle and Granger 1987)."""

from typing import Any

import numpy as np

import simlib

from .regressions import Array, detrended, first_on_others, lagged, t_ratio, terms


@simlib.functional(tail="lower")
def limit(J: Any, case: str) -> Array:
    """The residual is k'F, and its changes have the variance k'k (Phillips and Ouliaris 1990)."""
    F = J.given(terms(case))
    M, A = simlib.integral(F, F), simlib.integral(F, J.d)
    k = first_on_others(M)
    return (k.mT @ A @ k / np.sqrt(k.mT @ M @ k * (k.mT @ k)))[:, 0, 0]


@simlib.statistic(limit=limit)
def engle_granger(x: Array, lags: int, case: str) -> Array:
    """Tests for no cointegration by the residuals of a static regression (Engle and Granger)."""
    y = detrended(x, case)
    level, change, earlier = lagged(y @ first_on_others(y.mT @ y), lags)
    return t_ratio(change, level, earlier, "none")
