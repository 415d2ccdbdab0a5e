"""Tests of known vectors without a system. The first r series are regressed on the others."""

from functools import partial

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import normalised
from simlib.econometrics.long_run import BANDWIDTH_RULES
from simlib.econometrics.single_equation import (
    LEAD_RULES,
    dynamic_ols,
    fully_modified_ols,
    wright_pvalue,
    wright_statistic,
)
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.critical.cutoffs import score
from simlib.experiments.labels import Label
from simlib.experiments.processes.process import Batch, Process, why_no_truth
from simlib.experiments.ratios import too_short
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.estimates import why_not_normalised
from simlib.experiments.statistics.known_vectors import SCORE_REMARK

_BANDWIDTH = Label(
    "bandwidth",
    "text",
    "newey-west",
    choices=BANDWIDTH_RULES,
    summary="the rule for a long-run variance",
)
_LEADS = Label("leads", "integer", 4, minimum=0, maximum=24, summary="the leads, and lags, in DOLS")
_LEAD_RULE = Label(
    "lead_rule",
    "text",
    "fixed",
    choices=LEAD_RULES,
    summary="how DOLS chooses its leads, up to `leads`",
)


def _why_invalid(cell: Cell, process: Process) -> str | None:
    p, r, truth = cell["p"], cell["r"], process.truth(cell)
    if not 0 < r < p:
        return f"{cell.statistic} regresses r series on the other p - r: choose 0 < r < p"
    if cell.statistic == "wright" and r > 1:
        return "wright tests that one relation is stationary: choose r=1"
    if truth is None:
        return why_no_truth(cell, process)
    width = 2 * cell["leads"] + 2 if cell.statistic == "dols" else 2
    fewest = (p - r + 1) * width + r + 1 + CASES[cell["case"]].fitted_terms
    return too_short(cell, fewest) or why_not_normalised(truth.tested[:, :r])


def _draw(cell: Cell, batch: Batch) -> FloatArray:
    """A sample that has overflowed fails."""
    r, terms, bandwidth = cell["r"], CASES[cell["case"]].fitted_terms, cell["bandwidth"]
    observed, found = batch.paths[:, cell["lags"] :], np.full(len(batch.paths), np.nan)
    finite = np.isfinite(observed**2).all(axis=(1, 2))
    y, x = np.split(observed[finite], [r], axis=-1)
    null = -normalised(batch.truth.tested[:, :r])[r:]
    if cell.statistic == "wright":
        found[finite] = score(wright_pvalue(wright_statistic(y, x, null, terms, bandwidth), terms))
    elif cell.statistic == "fmols":
        found[finite] = fully_modified_ols(y, x, terms, bandwidth).wald(null)
    else:
        found[finite] = dynamic_ols(y, x, terms, cell["leads"], bandwidth, cell["lead_rule"]).wald(
            null
        )
    return found


_test = partial(
    Statistic,
    draw=_draw,
    why_invalid=_why_invalid,
    limit=lambda cell, process: ChiSquared(cell["r"] * (cell["p"] - cell["r"])),
    needs_paths=lambda cell: True,
    labels=(_BANDWIDTH,),
    on_vectors=True,
)
STATISTICS = [
    _test(
        "dols",
        "the Wald test of known vectors by dynamic OLS (Stock and Watson)",
        labels=(_BANDWIDTH, _LEADS, _LEAD_RULE),
    ),
    _test("fmols", "the Wald test of known vectors by fully modified OLS (Phillips and Hansen)"),
    _test(
        "wright",
        "-2 log p of the KPSS test that a known relation is stationary (Wright)",
        limit=lambda cell, process: ChiSquared(2),
        remarks=lambda cell, process: [SCORE_REMARK],
    ),
]
