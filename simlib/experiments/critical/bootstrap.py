"""The bootstrap: samples of estimated processes on the compiled path.

Tests of a user's data draw from one process, and Monte Carlo tests in a simulation from one for
each replication. The samples start from the observed initial values.
"""

from collections.abc import Sequence
from typing import Any

from simlib.econometrics.arrays import FloatArray, side_by_side
from simlib.econometrics.monte_carlo import NullModel


def resample(
    key: int,
    starts: Sequence[int],
    samples: int,
    null: NullModel,
    terms: FloatArray,
    *,
    residuals: FloatArray | None = None,
    offsets: FloatArray | None = None,
) -> FloatArray:
    """The moments of so many samples of each process, ordered as `Layout` says.

    `terms` is [t, term]. The shocks are Gaussian, or in a wild bootstrap each of the `residuals`
    times a normal. The fixed path `offsets` may stand in for the mean and the initial values.
    """
    from simlib.kernels.autoregression import simulate_autoregression

    fixed: dict[str, Any] = (
        {"mean": null.mean, "initial": null.initial} if offsets is None else {"offsets": offsets.T}
    )
    coefficients = side_by_side(null.pi, *null.gammas)
    loadings = null.root if residuals is None else residuals[..., None]
    return simulate_autoregression(
        key, starts, samples, terms.T, coefficients, loadings, lags=len(null.gammas) + 1, **fixed
    )
