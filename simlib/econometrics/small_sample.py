"""The closed-form correction of the univariate rank test (Johansen 2004, section 5.3)."""

import numpy as np

from simlib.econometrics.arrays import FloatArray


def unit_root_factor(gammas: FloatArray, nobs: int) -> FloatArray:
    """What to divide the trace statistic by, for one series with a restricted trend.

    `gammas` is [..., 2s]: the coefficients of an even number of lagged changes. The factor is NaN
    where they sum to 1 or more, at or past the I(2) boundary, and where it would not be positive.
    """
    count, slack = gammas.shape[-1], 1 - gammas.sum(axis=-1)
    mean_lag = (gammas * np.arange(1, count + 1)).sum(axis=-1) / np.where(slack > 0, slack, np.nan)
    factor = (1 + 0.12 / nobs + 4.05 / nobs**2) * (1 + 1.72 / nobs * (count / 2 + mean_lag))
    return np.where(factor > 0, factor, np.nan)
