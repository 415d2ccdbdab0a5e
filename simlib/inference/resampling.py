"""Samples of an estimated model on the compiled path, and the statistics in them.

The samples start from the data's initial values. Dummies and exogenous variables are held fixed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.estimation import Estimates, least_squares
from simlib.econometrics.monte_carlo import estimated_model
from simlib.experiments.cells import stream_key
from simlib.experiments.critical.bootstrap import resample
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.moment_samples import triangular_factors
from simlib.experiments.ratios import RANK_STATISTICS, Layout, Products
from simlib.experiments.source import batch_size, in_batches
from simlib.inference.hypotheses import fit
from simlib.inference.model import Model
from simlib.inference.parameters import Fitted

SCHEMES = ("parametric", "wild")
Advance = Callable[[int], None]  # is told of so many more samples


@dataclass(frozen=True)
class Scheme:
    """Shocks are Gaussian with the estimated Omega, or if `wild` each residual times a normal."""

    name: str
    replications: int
    seed: int


class Resampler:
    """The moments of (free regressors, restricted regressors, X_t-1, dX_t, dX_t-1, ...)."""

    def __init__(
        self, model: Model, found: Estimates, scheme: Scheme, advance: Advance = lambda count: None
    ) -> None:
        self._advance = advance
        p, regression = model.p, model.regression
        free, restricted = regression.free[:, p * (model.lags - 1) :], regression.long_run[:, p:]
        self.null = null = estimated_model(regression, found, model.initial)
        self.errors = found.errors - found.errors.mean(axis=0) if scheme.name == "wild" else None
        process = Autoregression(null.pi, null.root, null.gammas, null.mean, null.initial)
        self.key, self.scheme, self.nobs = stream_key(scheme.seed, "bootstrap"), scheme, model.nobs

        # What the fixed regressors would only have to cancel is left out, since it costs digits.
        restricted = residuals(restricted, free)
        self.terms = np.hstack([np.linalg.qr(free).Q, np.linalg.qr(restricted).Q])
        self.offsets = residuals(process.offsets(model.nobs, model.lags), free)
        basis = self.terms[:, free.shape[1] :]
        self.restore = np.eye(len(found.beta))  # from the long-run series here to those of Z1
        self.restore[p:] = least_squares(np.hstack([self.offsets[:, :p], restricted]), basis)
        self.offsets[:, :p] = residuals(self.offsets[:, :p], basis)

        self.layout = Layout(self.terms.shape[1], p, model.lags)
        levels = range(self.layout.terms, self.layout.terms + p)
        changes = range(levels.stop, levels.stop + p)
        given = *range(free.shape[1]), *range(changes.stop, self.layout.size)
        self.roles = given, (*levels, *range(free.shape[1], levels.start)), (*changes,)

    def _products(self, batch: range) -> Products:
        self._advance(len(batch))
        model = self.key, [batch.start], len(batch), self.null, self.terms
        return Products(
            resample(*model, residuals=self.errors, offsets=self.offsets), self.nobs, True
        )

    def _draws(self, draw: Callable[[range], list[FloatArray]]) -> list[FloatArray]:
        return in_batches(range(self.scheme.replications), batch_size(self.layout.size), draw)

    def rank_statistics(self, rank: int) -> list[FloatArray]:
        """The draws of trace and max-eigenvalue; NaN where a sample's moments are singular."""

        def draw(batch: range) -> list[FloatArray]:
            products = self._products(batch)
            return [products.ratio(name, rank, self.roles) for name in RANK_STATISTICS]

        return self._draws(draw)

    def restriction_statistics(self, fitted: Fitted) -> FloatArray:
        """LR against H(r). A triangular factor of a sample's moments stands in for R0 and R1."""
        given, long_run, changes = self.roles
        order, skipped = [*given, *long_run, *changes], len(given)

        def draw(batch: range) -> list[FloatArray]:
            products, values = self._products(batch), np.full(len(batch), np.nan)
            regular = np.flatnonzero(np.isfinite(products.fit(self.roles)[0][0, : len(batch)]))
            factor = triangular_factors(products.moments, regular, order)[:, skipped:, skipped:]
            r1, r0 = np.split(factor, [len(long_run)], axis=-1)
            if len(regular):
                found = fit(r0, r1 @ self.restore, fitted.hypothesis, fitted.estimates.beta)
                values[regular] = found.statistic * self.nobs / (len(order) - skipped)
            return [values]

        return self._draws(draw)[0]
