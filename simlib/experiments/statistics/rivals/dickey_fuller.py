"""The t-test of a unit root in the first series (Dickey and Fuller 1979)."""

from typing import Any

import numpy as np

import simlib

from .regressions import Array, lagged, t_ratio, terms


@simlib.functional(tail="lower")
def limit(J: Any, case: str) -> Array:
    """The integral of F dJ over the root of that of F^2, where F is J less the terms."""
    F = J[0].given(terms(case))
    return simlib.integral(F, J[0].d)[:, 0, 0] / np.sqrt(simlib.integral(F, F)[:, 0, 0])


@simlib.statistic(limit=limit)
def dickey_fuller(x: Array, lags: int, case: str) -> Array:
    """Tests a unit root in the first series, with lags - 1 lagged changes (Dickey and Fuller)."""
    level, change, earlier = lagged(x[..., :1], lags)
    return t_ratio(change, level, earlier, case)
