"""The test that all series are stationary (Nyblom and Harvey 2000).

For one series it is that of Kwiatkowski, Phillips, Schmidt and Shin (1992), known as KPSS.
"""

from typing import Any

import numpy as np

import simlib

from .regressions import Array, detrended, solve, terms


@simlib.functional
def limit(J: Any, case: str) -> Array:
    """V is the limit of the residuals' partial sums: a bridge, of second level with a trend."""
    u, V = J.time, J
    if terms(case) != "none":
        V = J - u * J.end
    if terms(case) == "trend":
        V = V - 6 * (u - u**2) * simlib.integral(V, 1)[..., 0]
    return np.trace(simlib.integral(V, V), axis1=1, axis2=2)


@simlib.statistic(limit=limit)
def nyblom_harvey(x: Array, case: str, truncation: float = 4.0) -> Array:
    """Tests that all series are stationary (Nyblom and Harvey). For one series it is KPSS."""
    errors, n = detrended(x, case), x.shape[1]
    width = int(truncation * (n / 100) ** 0.25)
    variance = errors.mT @ errors / n
    for lag in range(1, min(width + 1, n)):  # with Bartlett's weights
        covariance = errors[:, lag:].mT @ errors[:, :-lag] / n
        variance += (1 - lag / (width + 1)) * (covariance + covariance.mT)
    sums = errors.cumsum(axis=1)
    return np.trace(solve(variance, sums.mT @ sums / n**2), axis1=1, axis2=2)
