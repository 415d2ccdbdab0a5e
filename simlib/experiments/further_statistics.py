"""The statistics of `vecm` that need more than the eigenvalues of the whole system."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.cases import CASES, Case
from simlib.econometrics.estimation import (
    Estimates,
    estimate,
    least_squares,
    log_variance,
    normalised,
)
from simlib.econometrics.rank import canonical_eigenvalues
from simlib.econometrics.small_sample import unit_root_factor
from simlib.experiments.design import Cell, ChiSquared
from simlib.experiments.likelihood import Layout, likelihood_ratios
from simlib.experiments.panels import summed_traces
from simlib.experiments.process_design import separating_basis, table_vectors
from simlib.experiments.stand_ins import StandIns, stand_ins

Table: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Batch:
    """The moments of some samples of a process, in its separating basis."""

    table: Table
    moments: FloatArray
    layout: Layout
    case: Case
    nobs: int

    @cached_property
    def samples(self) -> StandIns:
        """The regressions, in the process's own coordinates."""
        basis = separating_basis(self.table)
        return stand_ins(self.moments, self.layout, self.case, self.nobs, basis)

    @cached_property
    def fit(self) -> Estimates:
        """At the true rank."""
        return estimate(self.samples.model, table_vectors(self.table, "beta").shape[1])


@dataclass(frozen=True)
class Further:
    """A statistic: its draws, why a cell cannot have it, and its limit if that is chi-squared."""

    draw: Callable[[Cell, Batch], FloatArray]
    why_invalid: Callable[[Cell, Table], str | None]
    limit: Callable[[Cell, Table], ChiSquared | None] = lambda cell, table: None


def _true_rank_objection(cell: Cell, table: Table) -> str | None:
    if cell["r"] == cell["s"] > 0:
        return None
    return f"{cell.statistic} is about the true beta: choose a process that has one, and r = s"


def _coefficient_objection(cell: Cell, table: Table) -> str | None:
    if reason := _true_rank_objection(cell, table):
        return reason
    if cell["coefficient"] > cell["r"] * (cell["p"] - cell["r"]):
        return "beta has no such free coefficient: choose coefficient <= r (p - r)"
    if np.linalg.svdvals(np.linalg.qr(table_vectors(table, "beta")).Q[: cell["r"]])[-1] < 1e-10:
        return "beta cannot be normalised on its first r rows: reorder the process's variables"
    return None


def _error(cell: Cell, batch: Batch) -> tuple[FloatArray, int, int]:
    """That of the estimate; the coefficient's row among those below the identity; its column."""
    column, row = divmod(cell["coefficient"] - 1, cell["p"] - cell["r"])
    true = normalised(table_vectors(batch.table, "beta"))[cell["r"] + row, column]
    return batch.fit.beta[:, cell["r"] + row, column] - true, row, column


def _scaled_error(cell: Cell, batch: Batch) -> FloatArray:
    return batch.samples.draws(batch.nobs * _error(cell, batch)[0])


def _inverse_moment(series: FloatArray, index: int) -> FloatArray:
    """A diagonal entry of the inverse of the sum of products."""
    left = residuals(series[..., [index]], np.delete(series, index, axis=-1))
    return 1 / (left[..., 0] ** 2).sum(axis=-1)


def _t_ratio(cell: Cell, batch: Batch) -> FloatArray:
    """The information is alpha' Omega^-1 alpha (x) T S11 (Johansen 2004, Theorem 13)."""
    (error, row, column), model = _error(cell, batch), batch.samples.model
    # The stand-in's sums of products are the sample's over one factor, which cancels here.
    signal = np.linalg.solve(np.linalg.qr(batch.fit.errors).R.mT, batch.fit.alpha)
    levels = model.concentrated[1][..., cell["r"] :]
    variance = _inverse_moment(signal, column) * _inverse_moment(levels, row) / batch.nobs
    return batch.samples.draws(error / np.sqrt(variance))


def _factor_objection(cell: Cell, table: Table) -> str | None:
    if (cell["p"], cell["case"], cell["lags"] % 2) == (1, "restricted-trend", 1):
        return None
    return (
        "the factor has a closed form in one model only: "
        "choose a process with p = 1, case=restricted-trend and an odd number of lags"
    )


def _corrected_trace(cell: Cell, batch: Batch) -> FloatArray:
    """The lags' coefficients are estimated under the null."""
    model = batch.samples.model
    gammas = least_squares(model.changes, model.free)[:, : model.lags - 1, 0]
    [(_, trace)] = likelihood_ratios([Cell("trace", cell.items)], batch.moments, batch.layout)
    return trace / batch.samples.draws(unit_root_factor(gammas, batch.nobs))


def _expectations(cell: Cell, batch: Batch) -> FloatArray:
    """LR against H(r) that beta, and the first rows of alpha and the Gamma_i, are the true ones.

    The likelihood is that of the first equation times that of the others given its error.
    """
    model, (p, r), held = batch.samples.model, (cell["p"], cell["r"]), cell["lags"] - 1
    relations = model.long_run[..., :p] @ table_vectors(batch.table, "beta")
    gammas = [gamma[0] for gamma in batch.table.get("gamma", ())] + [[0.0] * p] * held
    known = np.concatenate([batch.table["alpha"][0], *gammas[:held]])[:, None]
    regressors = side_by_side(relations, model.free)
    first = model.changes[..., :1] - regressors[..., : len(known)] @ known
    restricted = log_variance(residuals(first, regressors[..., len(known) :]))
    restricted += log_variance(residuals(model.changes[..., 1:], side_by_side(first, regressors)))
    r0, r1 = model.concentrated
    best = log_variance(r0) + np.log1p(-canonical_eigenvalues(r0, r1)[..., :r]).sum(axis=-1)
    return batch.samples.draws(batch.nobs * (restricted - best))


def _expectations_limit(cell: Cell, table: Table) -> ChiSquared:
    p, r = cell["p"], cell["r"]
    return ChiSquared(r * (p + CASES[cell["case"]].restricted - r) + r + (cell["lags"] - 1) * p)


def _panel_objection(cell: Cell, table: Table) -> str | None:
    if "units" not in table:
        return "panel-trace needs a panel: add units = N to the process"
    if cell["r"] % table["units"]:
        return "r is the rank of the whole panel: choose a multiple of units"
    return None


def _panel_trace(cell: Cell, batch: Batch) -> FloatArray:
    ranks = batch.table["units"], cell["s"], cell["r"]
    return batch.nobs * summed_traces(batch.moments, batch.layout, batch.case, *ranks)


def _panel_limit(cell: Cell, table: Table) -> ChiSquared | None:
    """A unit whose one common trend drifts contributes chi-squared(1)."""
    single = CASES[cell["case"]].drifts and cell["p"] - cell["r"] == table["units"]
    return ChiSquared(table["units"]) if single else None


FURTHER = {
    "beta-error": Further(_scaled_error, _coefficient_objection),
    "t-ratio": Further(_t_ratio, _coefficient_objection),
    "corrected-trace": Further(_corrected_trace, _factor_objection),
    "expectations": Further(_expectations, _true_rank_objection, _expectations_limit),
    "panel-trace": Further(_panel_trace, _panel_objection, _panel_limit),
}
