"""The processes that are estimated under a null hypothesis, one for each sample of a batch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.bootstrap import without_drift
from simlib.econometrics.cases import CASES
from simlib.econometrics.monte_carlo import NullModel
from simlib.experiments.cells import Cell
from simlib.experiments.processes.process import Batch
from simlib.experiments.ratios import Layout

# The rank is r; and `known` of the vectors are known; and all of them are; or Pi itself is known.
NULL_MODELS = ("rank", "some-known", "beta", "pi")


@dataclass(frozen=True)
class NullFits:
    """Those of the replications `rows`, in the coordinates of `tested_paths` less `origin`."""

    rows: NDArray[np.intp]
    null: NullModel
    errors: FloatArray  # [row, t, p], centred
    origin: FloatArray
    layout: Layout
    terms: FloatArray  # [t, term]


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


def null_fits(cell: Cell, batch: Batch, model: str, wanted: NDArray[np.bool_]) -> NullFits:
    """Of the `wanted` replications whose moments are regular. `model` is among NULL_MODELS."""
    from simlib.kernels.given_paths import path_moments

    case, p, lags, dummies = CASES[cell["case"]], cell["p"], cell["lags"], cell["seasons"] - 1
    layout, rows = Layout(case.fitted_terms + dummies, p, lags, dummies), np.flatnonzero(wanted)
    terms, levels = layout.regressors(batch.nobs), batch.tested_paths[rows]
    origin = levels[:, :1] * (case.unrestricted > 0)  # a free constant takes it, and saves digits
    levels -= origin
    moments = path_moments(levels, terms.T, lags, centred=False)
    found, alpha = (x[: len(rows)] for x in _coefficients(cell, batch, model, layout, moments))
    regular = np.isfinite(found).all(axis=(1, 2))
    levels, origin, found, alpha = (x[regular] for x in (levels, origin, found, alpha))
    phi, pi, _, *gammas = np.split(found, range(layout.terms, layout.size, p), axis=-1)
    changes, mean = np.diff(levels, axis=1), terms @ phi.mT
    errors = changes[:, lags - 1 :] - levels[:, lags - 1 : -1] @ pi.mT - mean
    for i, gamma in enumerate(gammas, start=1):
        errors -= changes[:, lags - 1 - i : -i] @ gamma.mT
    triangle = np.asarray(np.linalg.qr(errors, mode="r"))
    root = triangle.mT * np.sign(np.linalg.diagonal(triangle))[:, None] / np.sqrt(batch.nobs)
    if case.excludes_drift:
        last = slice(case.unrestricted - 1, case.unrestricted)
        mean += terms[:, last] @ (without_drift(phi[..., last], alpha, root) - phi[..., last]).mT
    errors -= np.full((1, batch.nobs), 1 / batch.nobs) @ errors
    null = NullModel(pi, tuple(gammas), mean, root, levels[:, :lags])
    return NullFits(rows[regular], null, errors, origin, layout, terms)
