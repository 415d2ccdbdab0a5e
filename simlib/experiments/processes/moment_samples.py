"""Short samples with the moments of simulated ones, so that any estimator can run on them.

The transposed Cholesky factor of a moment matrix has as many rows as there are series, and the
same sums of products as the sample. No regression can tell the two apart, and its cost no longer
grows with T.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import Case
from simlib.econometrics.estimation import Regression
from simlib.experiments.ratios import Layout, Products


@dataclass(frozen=True)
class MomentSamples:
    """The regressions of the replications that are `regular`, with their samples' mean products."""

    model: Regression
    regular: NDArray[np.bool_]

    def draws(self, values: NDArray[np.generic]) -> FloatArray:
        """A value for each replication; the singular ones fail."""
        found = np.full(len(self.regular), np.nan)
        found[self.regular] = values
        return found


def moment_samples(
    products: Products, layout: Layout, case: Case, basis: FloatArray | None = None
) -> MomentSamples:
    """From the compiled moments of X, or of basis' X. The model is that of X either way."""
    from simlib.kernels.linalg import moment_factors

    given, long_run, changes = layout.roles(case)
    order, nobs = [*given, *long_run, *changes], products.nobs or 1
    factors = moment_factors(products.moments, order)
    regular = np.isfinite(factors[:, -1, -1])
    factors = factors[regular]
    series = np.zeros((len(factors), len(order), layout.size))
    series[..., order] = factors * np.sqrt(len(order) / nobs)
    if basis is not None:
        back = np.kron(np.eye(layout.lags + 1), np.linalg.inv(basis))
        series[..., layout.terms :] = series[..., layout.terms :] @ back
    free = sorted(given, key=lambda place: place < layout.terms)
    z0, z1, z2 = (series.take(np.array(at, int), axis=-1) for at in (changes, long_run, free))
    return MomentSamples(Regression(z0, z1, z2, layout.lags), regular)
