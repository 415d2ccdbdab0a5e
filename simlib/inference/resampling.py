"""Samples of an estimated model on the compiled path, and the statistics in them.

The samples start from the data's initial values. Dummies and exogenous variables are held fixed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.estimation import Estimates, least_squares
from simlib.experiments.design import stream_key
from simlib.experiments.likelihood import Layout
from simlib.experiments.process import Process
from simlib.experiments.rank_tests import RANK_STATISTICS, in_batches, rank_statistic
from simlib.experiments.stand_ins import triangular_factors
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
        mean = free @ found.phi.T + restricted @ found.pi[:, p:].T
        root, centred = np.linalg.cholesky(found.omega), found.errors - found.errors.mean(axis=0)
        self.process = Process(found.pi[:, :p], root, found.gammas, mean, model.initial)
        self.loadings = centred[:, :, None] if scheme.name == "wild" else root
        self.key, self.scheme, self.nobs = stream_key(scheme.seed, "bootstrap"), scheme, model.nobs

        # What the fixed regressors would only have to cancel is left out, since it costs digits.
        restricted = residuals(restricted, free)
        self.terms = np.hstack([np.linalg.qr(free).Q, np.linalg.qr(restricted).Q])
        self.offsets = residuals(self.process.offsets(model.nobs, model.lags), free)
        basis = self.terms[:, free.shape[1] :]
        self.restore = np.eye(len(found.beta))  # from the long-run series here to those of Z1
        self.restore[p:] = least_squares(np.hstack([self.offsets[:, :p], restricted]), basis)
        self.offsets[:, :p] = residuals(self.offsets[:, :p], basis)

        self.layout = Layout(self.terms.shape[1], p, model.lags)
        levels = range(self.layout.terms, self.layout.terms + p)
        self.changes = range(levels.stop, levels.stop + p)
        self.given = [*range(free.shape[1]), *range(self.changes.stop, self.layout.size)]
        self.long_run = [*levels, *range(free.shape[1], levels.start)]

    def _moments(self, batch: range) -> FloatArray:
        from simlib.kernels.autoregression import autoregression_moments

        self._advance(len(batch))
        coefficients = np.hstack([self.process.pi, *self.process.gammas])
        return autoregression_moments(
            self.key,
            batch,
            self.terms.T,
            coefficients,
            self.loadings,
            lags=self.layout.lags,
            offsets=self.offsets.T,
        )

    def _regress(self, moments: FloatArray) -> tuple[FloatArray, FloatArray]:
        from simlib.kernels.regression import regress

        parts = regress(moments, self.given, self.long_run, self.changes, studentised=True)
        roots, gains = (self.nobs * np.log1p(part) for part in parts)
        return roots, gains

    def rank_statistics(self, rank: int) -> list[FloatArray]:
        """The draws of trace and max-eigenvalue; NaN where a sample's moments are singular."""

        def draw(batch: range) -> Iterator[tuple[str, FloatArray]]:
            parts = self._regress(self._moments(batch))
            return ((name, rank_statistic(name, rank, *parts)) for name in RANK_STATISTICS)

        return in_batches(RANK_STATISTICS, range(self.scheme.replications), self.layout.size, draw)

    def restriction_statistics(self, fitted: Fitted) -> FloatArray:
        """LR against H(r). A triangular factor of a sample's moments stands in for R0 and R1."""
        order = [*self.given, *self.long_run, *self.changes]
        size, skipped = len(order), len(self.given)

        def draw(batch: range) -> Iterator[tuple[str, FloatArray]]:
            moments = self._moments(batch)
            regular = np.flatnonzero(np.isfinite(self._regress(moments)[0][0, : len(batch)]))
            values = np.full(len(batch), np.nan)
            factor = triangular_factors(moments, regular, order)[:, skipped:, skipped:]
            r1, r0 = np.split(factor, [len(self.long_run)], axis=-1)
            if len(regular):
                found = fit(r0, r1 @ self.restore, fitted.hypothesis, fitted.estimates.beta)
                values[regular] = found.statistic * self.nobs / (size - skipped)
            yield "LR", values

        return in_batches(["LR"], range(self.scheme.replications), size, draw)[0]
