"""The estimate of beta, and tests against the true parameters."""

from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import log_variance, normalised
from simlib.econometrics.restrictions import misfit
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.labels import Label
from simlib.experiments.processes.process import (
    Batch,
    Process,
    why_no_truth,
    why_not_fitted,
    why_not_linear,
)
from simlib.experiments.statistic import Statistic, at_defaults
from simlib.experiments.statistics.single_equation import (
    REGRESSION_LABELS,
    of_regression,
    slopes,
    why_no_regression,
    why_not_normalised,
)

COEFFICIENT = Label(
    "coefficient",
    "integer",
    1,
    minimum=1,
    maximum=2500,
    summary="the number of the coefficient of beta that is studied",
    details="The first `r` rows of beta are normalised to the identity. The other entries are "
    "counted from 1, down the first column, then down the second, and so on. Coefficients of "
    "restricted terms are not counted.",
)
_ESTIMATOR = Label(
    "estimator",
    "text",
    "johansen",
    choices=("johansen", *REGRESSION_LABELS),
    summary="the estimator of beta",
    explained={
        "johansen": "Maximum likelihood in the whole system.",
        "ols": (
            "Least squares of the first `r` series on the others, with textbook standard errors."
        ),
        "dols": "Dynamic OLS, with the options `bandwidth`, `leads` and `lead_rule`.",
        "fmols": "Fully modified OLS, with the option `bandwidth`.",
    },
)


def why_no_coefficient(cell: Cell, process: Process) -> str | None:
    """The first r vectors of the process must have the cell's `coefficient`."""
    truth = process.truth(cell)
    if truth is None or why_not_fitted(cell):
        return why_not_fitted(cell) or why_no_truth(cell, process)
    if cell["coefficient"] > cell["r"] * (cell["p"] - cell["r"]):
        return "beta has no such free coefficient: choose coefficient <= r (p - r), and r >= 1"
    return why_not_normalised(truth.vectors[:, : cell["r"]])


def true_coefficient(cell: Cell, batch: Batch) -> tuple[float, int, int]:
    """Its value, its row among those below the identity, and its column."""
    column, row = divmod(cell["coefficient"] - 1, cell["p"] - cell["r"])
    return normalised(batch.truth.vectors[:, : cell["r"]])[cell["r"] + row, column], row, column


def _why_not_true(cell: Cell, process: Process) -> str | None:
    if cell["r"] == cell["s"] > 0 or not process.truth(cell):
        return why_not_fitted(cell) or why_no_truth(cell, process)
    return f"{cell.statistic} is about the true beta: choose a process that has one, and r = s"


def _error(cell: Cell, batch: Batch) -> tuple[FloatArray, int, int]:
    true, row, column = true_coefficient(cell, batch)
    return batch.estimates(cell).beta[:, cell["r"] + row, column] - true, row, column


def _by_regression(cell: Cell) -> bool:
    return cell["estimator"] in REGRESSION_LABELS


def _regression_error(cell: Cell, batch: Batch, studentised: bool) -> FloatArray:
    """A slope is minus the coefficient of beta."""
    true, row, column = true_coefficient(cell, batch)

    def error(y: FloatArray, x: FloatArray) -> FloatArray:
        fit = batch.shared(
            Cell("slopes", cell.labels), lambda: slopes(cell, cell["estimator"], y, x)
        )
        place = column * x.shape[-1] + row
        scale = np.sqrt(fit.covariance[:, place, place]) if studentised else 1 / batch.nobs
        return (-fit.value[:, row, column] - true) / scale

    return of_regression(cell, batch, error)


def _beta_error(cell: Cell, batch: Batch) -> FloatArray:
    if _by_regression(cell):
        return _regression_error(cell, batch, studentised=False)
    return batch.samples(cell).draws(batch.nobs * _error(cell, batch)[0])


def _why_no_estimate(cell: Cell, process: Process) -> str | None:
    if reason := _why_not_true(cell, process) or why_no_coefficient(cell, process):
        return reason
    return why_no_regression(cell, process, cell["estimator"]) if _by_regression(cell) else None


def _without_idle_options(cell: Cell) -> Cell:
    used = REGRESSION_LABELS.get(cell["estimator"], ())
    return at_defaults(cell, *(x for x in REGRESSION_LABELS["dols"] if x not in used))


def _inverse_moment(series: FloatArray, index: int) -> FloatArray:
    """A diagonal entry of the inverse of the sum of products."""
    left = residuals(series[..., [index]], np.delete(series, index, axis=-1))
    return 1 / (left[..., 0] ** 2).sum(axis=-1)


def _t_ratio(cell: Cell, batch: Batch) -> FloatArray:
    """The information is alpha' Omega^-1 alpha (x) T S11 (Johansen 2004, Theorem 13)."""
    if _by_regression(cell):
        return _regression_error(cell, batch, studentised=True)
    (error, row, column), samples, fit = (
        _error(cell, batch),
        batch.samples(cell),
        batch.estimates(cell),
    )
    # The short sample's sums of products are the real one's over one factor, which cancels here.
    signal = np.linalg.solve(np.linalg.qr(fit.errors).R.mT, fit.alpha)
    levels = samples.model.concentrated[1][..., cell["r"] :]
    variance = _inverse_moment(signal, column) * _inverse_moment(levels, row) / batch.nobs
    return samples.draws(error / np.sqrt(variance))


def _expectations(cell: Cell, batch: Batch) -> FloatArray:
    """LR against H(r) that beta, and the first rows of alpha and the Gamma_i, are the true ones.

    The likelihood is that of the first equation times that of the others given its error.
    """
    samples, p, r, held = batch.samples(cell), cell["p"], cell["r"], cell["lags"] - 1
    model, law, alpha = samples.model, batch.sampler.law, batch.truth.alpha
    assert law and alpha is not None
    gammas = [gamma[0] for gamma in law.gammas] + [np.zeros(p)] * held
    known = np.concatenate([alpha[0], *gammas[:held]])[:, None]
    regressors = side_by_side(model.long_run[..., :p] @ batch.truth.beta, model.free)
    first = model.changes[..., :1] - regressors[..., : len(known)] @ known
    restricted = log_variance(residuals(first, regressors[..., len(known) :]))
    restricted += log_variance(residuals(model.changes[..., 1:], side_by_side(first, regressors)))
    return samples.draws(batch.nobs * (restricted - misfit(*model.concentrated, r)))


def _expectations_limit(cell: Cell, process: Process) -> ChiSquared:
    p, r = cell["p"], cell["r"]
    return ChiSquared(r * (p + CASES[cell["case"]].restricted - r) + r + (cell["lags"] - 1) * p)


_ON_A_COEFFICIENT: dict[str, Any] = {
    "why_invalid": _why_no_estimate,
    "needs_paths": _by_regression,
    "labels": (COEFFICIENT, _ESTIMATOR, *REGRESSION_LABELS["dols"]),
    "interchangeable": tuple(label.name for label in REGRESSION_LABELS["dols"]),
    "canonical": _without_idle_options,
    "on_vectors": True,
    "needs": "`r = s > 0`, and true vectors that can be solved for the first `r` series",
}
# The estimate is a ratio, with tails like Cauchy's.
_NO_MOMENTS = "Johansen's estimate has no mean or variance in a finite sample: read its quantiles."
STATISTICS = [
    Statistic(
        "beta-error",
        "Gives T times the error in the estimate of a coefficient of beta.",
        _beta_error,
        remarks=lambda cell, process: [_NO_MOMENTS] * (not _by_regression(cell)),
        error_scale=lambda cell: 1 / cell["T"],
        t_ratio="t-ratio",
        **_ON_A_COEFFICIENT,
        details="To use it as a test, give `--tail both`.",
    ),
    Statistic(
        "t-ratio",
        "Gives the error in the estimate of a coefficient of beta, over its standard error.",
        _t_ratio,
        **_ON_A_COEFFICIENT,
        details="To use it as a test, give `--tail both`.",
    ),
    Statistic(
        "expectations",
        "Tests that beta and the first equation are the true ones, as under rational expectations.",
        _expectations,
        why_invalid=lambda *given: _why_not_true(*given) or why_not_linear(*given),
        limit=_expectations_limit,
        on_vectors=True,
        needs="`r = s > 0`, and a linear process",
    ),
]
