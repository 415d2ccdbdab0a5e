"""The processes that are estimated under a null hypothesis, one for each sample of a batch."""

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.bootstrap import without_drift
from simlib.econometrics.cases import CASES
from simlib.econometrics.monte_carlo import NullModel
from simlib.econometrics.processes import is_explosive
from simlib.experiments.cells import Cell
from simlib.experiments.processes.process import Batch
from simlib.experiments.ratios import Layout

# The rank is r; and `known` of the vectors are known; and all of them are; or Pi itself is known.
NULL_MODELS = ("rank", "some-known", "beta", "pi")


def _coefficients(
    cell: Cell, batch: Batch, model: str, layout: Layout, moments: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Those of all series in the layout, [replication, equation, series], and the loadings."""
    from simlib.kernels.estimation import rank_estimates

    given, long_run, changes = layout.roles(CASES[cell["case"]])
    known = {"beta": cell["r"], "some-known": cell.labels.get("known", 0)}.get(model, 0)
    rank = 0 if model == "pi" else cell["r"] - known
    free, reduced = [*given, *long_run[:known]], list(long_run[known:] if rank else ())
    alpha, beta, psi, omega = rank_estimates(moments, free, reduced, changes, rank)
    found = np.zeros((len(psi), layout.p, layout.size))
    found[..., free], found[..., reduced] = psi, alpha @ beta.mT
    if model == "pi" and cell["r"]:
        assert batch.truth.pi is not None
        pi, relations = batch.truth.pi[:, : cell["r"]], list(long_run[: cell["r"]])
        found[..., free] -= pi @ rank_estimates(moments, given, [], relations, 0)[2]
        found[..., relations], known = pi, cell["r"]
    found[np.isnan(omega).any(axis=(1, 2))] = np.nan
    return found, np.concatenate([found[..., list(long_run[:known])], alpha], axis=-1)


class NullFits:
    """Those of the `rows`: the `wanted` replications whose moments are regular.

    `model` is among NULL_MODELS. The coordinates are those of `tested_paths`, less `origin`.
    """

    def __init__(self, cell: Cell, batch: Batch, model: str, wanted: NDArray[np.bool_]) -> None:
        from simlib.kernels.given_paths import path_moments

        self._case, dummies = CASES[cell["case"]], cell["seasons"] - 1
        self.layout = Layout(self._case.fitted_terms + dummies, cell["p"], cell["lags"], dummies)
        self.terms, levels = self.layout.regressors(batch.nobs), batch.tested_paths
        centred = self._case.unrestricted > 0  # a free constant takes the origin, and saves digits
        moments = path_moments(levels, self.terms.T, cell["lags"], centred=centred)
        found, alpha = _coefficients(cell, batch, model, self.layout, moments)
        self.rows = np.flatnonzero(wanted & np.isfinite(found[: len(wanted)]).all(axis=(1, 2)))
        self._phi, self._pi, _, *self._gammas = np.split(
            found[self.rows], range(self.layout.terms, self.layout.size, cell["p"]), axis=-1
        )
        self._alpha, self._paths = alpha[self.rows], levels
        self.origin = levels[self.rows, :1] * centred

    def explode(self) -> NDArray[np.bool_]:
        """Whether each has a root outside the unit circle."""
        return is_explosive(self._pi, self._gammas)

    def processes(self) -> tuple[NullModel, FloatArray]:
        """The processes, and their centred residuals [row, t, p]."""
        levels, lags, nobs = self._paths[self.rows], self.layout.lags, len(self.terms)
        if self._case.unrestricted:
            levels -= self.origin
        changes, mean = np.diff(levels, axis=1), self.terms @ self._phi.mT.copy()
        errors = changes[:, lags - 1 :] - mean
        errors -= levels[:, lags - 1 : -1] @ self._pi.mT.copy()
        for i, gamma in enumerate(self._gammas, start=1):
            errors -= changes[:, lags - 1 - i : -i] @ gamma.mT.copy()
        triangle = np.asarray(np.linalg.qr(errors, mode="r"))
        root = triangle.mT * np.sign(np.linalg.diagonal(triangle))[:, None] / np.sqrt(nobs)
        if self._case.excludes_drift:
            last = [self._case.unrestricted - 1]
            fitted = self._phi[..., last]
            mean -= self.terms[:, last] @ (fitted - without_drift(fitted, self._alpha, root)).mT
        errors -= np.full((1, nobs), 1 / nobs) @ errors
        return NullModel(self._pi, tuple(self._gammas), mean, root, levels[:, :lags]), errors
