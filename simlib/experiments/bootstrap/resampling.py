"""Samples of estimated processes on the compiled path.

Tests of a user's data draw from one process, and tests in a simulation from one for each
replication. The samples start from the observed initial values.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray, side_by_side
from simlib.econometrics.monte_carlo import NullModel


def resample(
    key: int,
    starts: Sequence[int] | NDArray[np.int64],
    samples: int,
    null: NullModel,
    terms: FloatArray,
    scheme: str = "parametric",
    errors: FloatArray | None = None,
    *,
    offsets: FloatArray | None = None,
    **options: Any,
) -> FloatArray:
    """The moments of so many samples from each start, ordered as `Layout` says.

    `terms` is [t, term]. `parametric` shocks are Gaussian. `iid` draws from the centred `errors`
    with replacement, and `wild` multiplies each by a normal. The fixed path `offsets` may stand in
    for the mean and the initial values. The `options` are those of the kernel.
    """
    from simlib.kernels.autoregression import simulate_autoregression

    options |= (
        {"mean": null.mean, "initial": null.initial} if offsets is None else {"offsets": offsets.T}
    )
    options |= {"lags": len(null.gammas) + 1, "redrawn": scheme == "iid"}
    loadings = null.root if errors is None or scheme == "parametric" else errors[..., None]
    coefficients = side_by_side(null.pi, *null.gammas)
    return simulate_autoregression(key, starts, samples, terms.T, coefficients, loadings, **options)
