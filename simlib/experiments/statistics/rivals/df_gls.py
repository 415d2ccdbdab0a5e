"""The Dickey-Fuller test after detrending by GLS (Elliott, Rothenberg and Stock 1996)."""

from typing import Any

import numpy as np

import simlib

from .regressions import Array, lagged, polynomial, t_ratio, terms

C_BAR = {"none": 0.0, "constant": -7.0, "trend": -13.5}  # the GLS takes the root 1 + c_bar / n


@simlib.functional(tail="lower")
def limit(J: Any, case: str) -> Array:
    """A constant leaves J as it is, and a trend takes out a line through the origin."""
    V = J[0]
    if terms(case) == "trend":
        c = C_BAR["trend"]
        share = (1 - c) / (1 - c + c**2 / 3)
        slope = share * V.end + 3 * (1 - share) * simlib.integral(V, J.time)[..., 0]
        V = V - J.time * slope
    return simlib.integral(V, V.d)[:, 0, 0] / np.sqrt(simlib.integral(V, V)[:, 0, 0])


@simlib.statistic(limit=limit)
def df_gls(x: Array, lags: int, case: str) -> Array:
    """Tests a unit root in the first series, detrended by GLS (Elliott, Rothenberg and Stock)."""
    y, z = x[..., :1], polynomial(x.shape[1], case)
    root = 1 + C_BAR[terms(case)] / len(z)

    def quasi_differences(series: Array) -> Array:
        found = series.copy()
        found[..., 1:, :] -= root * series[..., :-1, :]
        return found

    if z.size:
        y = y - z @ (np.linalg.pinv(quasi_differences(z)) @ quasi_differences(y))
    level, change, earlier = lagged(y, lags)
    return t_ratio(change, level, earlier, "none")
