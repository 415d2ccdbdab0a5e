"""Tests of known vectors without a system. The first r series are regressed on the others."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import normalised
from simlib.econometrics.long_run import BANDWIDTH_RULES
from simlib.econometrics.single_equation import (
    LEAD_RULES,
    Slopes,
    dynamic_ols,
    fully_modified_ols,
    static_ols,
    wright_pvalue,
    wright_statistic,
)
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.critical.cutoffs import score
from simlib.experiments.labels import Label
from simlib.experiments.processes.process import Batch, Process, why_no_truth
from simlib.experiments.ratios import too_short
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.known_vectors import SCORE_REMARK

_BANDWIDTH = Label(
    "bandwidth",
    "text",
    "newey-west",
    choices=BANDWIDTH_RULES,
    summary="the rule for the bandwidth of a long-run variance",
    details="The weights are those of Bartlett's kernel.",
    explained={
        "newey-west": "`4 (n/100)^(2/9)` lags for n observations, rounded down.",
        "andrews": "The plug-in rule of Andrews (1991), from AR(1) fits.",
        "prewhitened": "Andrews' rule on the residuals of a VAR(1), which are then recoloured.",
    },
)
_LEADS = Label(
    "leads",
    "integer",
    4,
    minimum=0,
    maximum=24,
    summary="the number of leads, and of lags, in dynamic OLS",
)
_LEAD_RULE = Label(
    "lead_rule",
    "text",
    "fixed",
    choices=LEAD_RULES,
    summary="the criterion that chooses the leads and lags of dynamic OLS",
    details="With `fixed`, there are always `leads` of each. A criterion chooses up to `leads` in "
    "each sample.",
)


REGRESSION_LABELS = {"ols": (), "dols": (_BANDWIDTH, _LEADS, _LEAD_RULE), "fmols": (_BANDWIDTH,)}


def why_not_normalised(vectors: FloatArray) -> str | None:
    """Coefficients are those of the vectors whose first r rows are the identity."""
    if np.linalg.svdvals(np.linalg.qr(vectors).Q[: vectors.shape[1]])[-1] < 1e-10:
        return "beta cannot be normalised on its first r rows: reorder the process's variables"
    return None


def why_too_few_rows(cell: Cell, method: str) -> str | None:
    """DOLS loses rows to its leads and lags, and fits a coefficient for each."""
    p, r, width = cell["p"], cell["r"], 2 * cell["leads"] + 2 if method == "dols" else 2
    return too_short(cell, (p - r + 1) * width + r + 1 + CASES[cell["case"]].fitted_terms)


def why_no_regression(cell: Cell, process: Process, method: str = "") -> str | None:
    """`method` is by default the cell's statistic."""
    p, r, truth, method = cell["p"], cell["r"], process.truth(cell), method or cell.statistic
    if not 0 < r < p:
        return f"{method} regresses r series on the other p - r: choose 0 < r < p"
    if method == "wright" and r > 1:
        return "wright tests that one relation is stationary: choose r=1"
    if truth is None:
        return why_no_truth(cell, process)
    return why_too_few_rows(cell, method) or why_not_normalised(truth.tested[:, :r])


def of_regression(
    cell: Cell, batch: Batch, rule: Callable[[FloatArray, FloatArray], FloatArray]
) -> FloatArray:
    """A rule of y and x, for each replication. A sample that has overflowed fails."""
    observed, found = batch.paths[:, cell["lags"] :], np.full(len(batch.paths), np.nan)
    finite = np.isfinite(observed**2).all(axis=(1, 2))
    found[finite] = rule(*np.split(observed[finite], [cell["r"]], axis=-1))
    return found


def slopes(cell: Cell, method: str, y: FloatArray, x: FloatArray) -> Slopes:
    """The estimate by one of the keys of REGRESSION_LABELS."""
    terms = CASES[cell["case"]].fitted_terms
    if method == "dols":
        return dynamic_ols(y, x, terms, cell["leads"], cell["bandwidth"], cell["lead_rule"])
    if method == "fmols":
        return fully_modified_ols(y, x, terms, cell["bandwidth"])
    return static_ols(y, x, terms)


def _draw(cell: Cell, batch: Batch) -> FloatArray:
    r, terms = cell["r"], CASES[cell["case"]].fitted_terms
    null = -normalised(batch.truth.tested[:, :r])[r:]

    def statistic(y: FloatArray, x: FloatArray) -> FloatArray:
        if cell.statistic != "wright":
            return slopes(cell, cell.statistic, y, x).wald(null)
        return score(wright_pvalue(wright_statistic(y, x, null, terms, cell["bandwidth"]), terms))

    return of_regression(cell, batch, statistic)


_test = partial(
    Statistic,
    draw=_draw,
    why_invalid=why_no_regression,
    limit=lambda cell, process: ChiSquared(cell["r"] * (cell["p"] - cell["r"])),
    needs_paths=lambda cell: True,
    labels=(_BANDWIDTH,),
    on_vectors=True,
    has_lags=False,
    needs="`0 < r < p`, and known vectors that can be solved for the first `r` series",
)
STATISTICS = [
    _test(
        "dols",
        "Tests known vectors by a Wald test after dynamic OLS (Stock and Watson).",
        labels=REGRESSION_LABELS["dols"],
    ),
    _test(
        "fmols",
        "Tests known vectors by a Wald test after fully modified OLS (Phillips and Hansen).",
    ),
    _test(
        "wright",
        "Tests that a known relation is stationary, by the KPSS test (Wright).",
        limit=lambda cell, process: ChiSquared(2),
        remarks=lambda cell, process: [SCORE_REMARK],
        details="Its value is -2 log(p-value).",
        needs="`r = 1`, and a known vector that can be solved for the first series",
    ),
]
