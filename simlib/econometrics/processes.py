"""Error-correction processes."""

from collections.abc import Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray


def error_correction_path(
    shocks: FloatArray,
    pi: FloatArray,
    gammas: Sequence[FloatArray] = (),
    initial: FloatArray | None = None,
) -> FloatArray:
    """X_1-k .. X_T from dX_t = Pi X_t-1 + sum of Gamma_i dX_t-i + shock_t, with k lags.

    `initial` holds X_1-k .. X_0, and is zero if omitted.
    """
    lags = len(gammas) + 1
    by_time = np.moveaxis(shocks, -2, 0)
    levels = np.zeros((lags + len(by_time), *by_time.shape[1:]))
    if initial is not None:
        np.moveaxis(levels, 0, -2)[..., :lags, :] = initial
    for t, shock in enumerate(by_time, start=lags):
        levels[t] = levels[t - 1] + levels[t - 1] @ pi.T + shock
        for i, gamma in enumerate(gammas, start=1):
            levels[t] += (levels[t - i] - levels[t - i - 1]) @ gamma.T
    return np.ascontiguousarray(np.moveaxis(levels, 0, -2))
