"""Short samples with the moments of simulated ones, so that any estimator can run on them.

The transposed Cholesky factor of a moment matrix has as many rows as there are series, and the
same sums of products as the sample. No regression can tell the two apart, and its cost no longer
grows with T.
"""

from collections.abc import Sequence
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


def triangular_factors(
    moments: FloatArray, replications: NDArray[np.intp], order: Sequence[int]
) -> FloatArray:
    """For these replications of a batch, R with R'R the moments of the series in this order."""
    from simlib.kernels.matrices import by_replication

    square = by_replication(moments, len(moments) * moments.shape[-1])[replications]
    rows, columns = np.maximum.outer(order, order), np.minimum.outer(order, order)
    return np.linalg.cholesky(square[:, rows, columns]).mT


def moment_samples(
    products: Products, layout: Layout, case: Case, basis: FloatArray | None = None
) -> MomentSamples:
    """From the compiled moments of X, or of basis' X. The model is that of X either way."""
    given, long_run, changes = roles = layout.roles(case)
    moments, nobs = products.moments, products.nobs or 1
    regular = np.asarray(np.isfinite(products.fit(roles)[1]).all(axis=0))
    order = [*given, *long_run, *changes]
    factors = triangular_factors(moments, np.flatnonzero(regular), order)
    series = np.zeros((len(factors), len(order), layout.size))
    series[..., order] = factors * np.sqrt(len(order) / nobs)
    if basis is not None:
        back = np.kron(np.eye(layout.lags + 1), np.linalg.inv(basis))
        series[..., layout.terms :] = series[..., layout.terms :] @ back
    free = sorted(given, key=lambda place: place < layout.terms)
    z0, z1, z2 = (series.take(np.array(at, int), axis=-1) for at in (changes, long_run, free))
    return MomentSamples(Regression(z0, z1, z2, layout.lags), regular)
