"""Tests of the model itself: its terms, its constancy, and unit roots beyond those of I(1) data."""

from functools import partial

import numpy as np

from simlib.econometrics import i2, seasonal
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.constancy import fluctuation_pvalue, fluctuation_statistic, influences
from simlib.econometrics.estimation import case_regression
from simlib.econometrics.restrictions import misfit
from simlib.econometrics.special_limits import SECOND_STEP
from simlib.experiments.cells import Cell, ChiSquared, LimitCell
from simlib.experiments.critical.cutoffs import score
from simlib.experiments.labels import Label
from simlib.experiments.limits.i2 import I2Trends
from simlib.experiments.processes.process import Batch, Process, why_not_fitted
from simlib.experiments.ratios import too_short
from simlib.experiments.statistic import Statistic

_STARTS = 4
_ROOT = Label(
    "root",
    "text",
    "complex",
    choices=seasonal.ROOTS,
    summary="the unit root of quarterly data at which the rank is tested",
    explained={
        "one": "The usual unit root, at frequency zero.",
        "minus-one": "The root -1, which is a cycle of two periods.",
        "complex": "The pair i and -i, which is a cycle of four periods.",
    },
)


def _case_degrees(cell: Cell) -> int:
    return int(cell["p"] - cell["r"] if CASES[cell["case"]].restricted else cell["r"])


def _why_no_wider(cell: Cell, process: Process) -> str | None:
    case = CASES[cell["case"]]
    if case.unrestricted > 1:
        return "no case is wider than a free trend: choose another case"
    if reason := why_not_fitted(cell):
        return reason
    if not _case_degrees(cell):
        return "at r=0 a restricted term adds nothing: choose r >= 1, or a case that has one"
    return too_short(cell, (cell["lags"] + 1) * cell["p"] + case.wider.fitted_terms)


def _cases(cell: Cell, paths: FloatArray) -> FloatArray:
    case = CASES[cell["case"]]
    models = (case_regression(paths, cell["lags"], each) for each in (case, case.wider))
    narrow, wide = (misfit(*model.concentrated, cell["r"]) for model in models)
    return np.maximum(cell["T"] * (narrow - wide), 0)


def _fluctuation(cell: Cell, paths: FloatArray) -> FloatArray:
    found = influences(case_regression(paths, cell["lags"], CASES[cell["case"]]), cell["r"])
    return score(fluctuation_pvalue(fluctuation_statistic(found.sum(axis=-1)), cell["T"]))


def _why_no_i2(cell: Cell, process: Process) -> str | None:
    if cell["case"] not in SECOND_STEP:
        return "the I(2) model has no such case: choose none, constant-no-drift or restricted-trend"
    if cell["lags"] < 2:
        return "the I(2) model needs two lags: choose lags >= 2"
    if cell.statistic == "i2-lr" and cell["p"] > i2.MOST_VARIABLES:
        return f"i2-lr is past its limit: choose p <= {i2.MOST_VARIABLES}"
    if cell["r"] + cell["i2_trends"] > cell["p"]:
        return "there are only p - r common trends: choose i2_trends <= p - r"
    return why_not_fitted(cell)


def _i2(cell: Cell, paths: FloatArray) -> FloatArray:
    data = i2.second_order(case_regression(paths, cell["lags"], CASES[cell["case"]]))
    if cell.statistic == "i2-lr":
        return i2.i2_estimates(data, cell["r"], cell["i2_trends"], _STARTS).statistic
    return i2.two_step_statistic(data, cell["r"], cell["i2_trends"])


def _why_no_seasons(cell: Cell, process: Process) -> str | None:
    if cell["lags"] < 4 or cell["seasons"] not in (1, 4):
        return "seasonal-trace is for quarterly data: choose lags >= 4, and seasons=1 or 4"
    if cell["p"] > seasonal.MOST_VARIABLES:
        return f"seasonal-trace is past its limit: choose p <= {seasonal.MOST_VARIABLES}"
    return why_not_fitted(cell)


def _seasonal(cell: Cell, batch: Batch) -> FloatArray:
    test = partial(seasonal.seasonal_statistic, root=cell["root"], rank=cell["r"], starts=_STARTS)
    return batch.of_samples(cell, test)


def _seasonal_limit(cell: Cell, process: Process) -> LimitCell:
    if cell["root"] == "one":
        return LimitCell("trace")
    case = "none" if cell["seasons"] == 1 else "constant-no-drift"
    return LimitCell("trace", {"case": case}, "seasonal")


# No process says whether these hypotheses are true in it.
_unstated = partial(Statistic, null_holds=lambda cell, process: False)
_on_paths = partial(_unstated, needs_paths=lambda cell: True)
STATISTICS = [
    _on_paths(
        "cases",
        "Tests the deterministic case against the next wider one.",
        lambda cell, batch: batch.of_paths(cell, partial(_cases, cell)),
        why_invalid=_why_no_wider,
        limit=lambda cell, process: ChiSquared(_case_degrees(cell)),
        on_vectors=True,
        needs="`r < p`, a case without a free trend, and `r >= 1` unless the case has a restricted "
        "term",
    ),
    _on_paths(
        "fluctuation",
        "Tests that the r largest eigenvalues are constant over the sample.",
        lambda cell, batch: batch.of_paths(cell, partial(_fluctuation, cell)),
        why_invalid=lambda cell, process: (
            why_not_fitted(cell) if cell["r"] else "rank 0 has no eigenvalue: choose r >= 1"
        ),
        limit=lambda cell, process: ChiSquared(2),
        on_vectors=True,
        remarks=lambda cell, process: ["For fluctuation, a draw is -2 log(p-value)."],
        details="Its value is -2 log(p-value).",
        needs="`0 < r < p`",
    ),
    *(
        _on_paths(
            name,
            f"Tests the rank r and the number of I(2) trends, by {how}.",
            lambda cell, batch: batch.of_paths(cell, partial(_i2, cell)),
            why_invalid=_why_no_i2,
            limit=lambda cell, process: LimitCell("trace", design="i2"),
            labels=I2Trends.labels,
            needs="at least two lags, and the case `none`, `constant-no-drift` or "
            "`restricted-trend`" + f"; `p <= {i2.MOST_VARIABLES}`" * (name == "i2-lr"),
        )
        for name, how in (("i2-trace", "Johansen's two steps"), ("i2-lr", "the likelihood ratio"))
    ),
    _unstated(
        "seasonal-trace",
        "Tests the rank r at one unit root of quarterly data (Johansen and Schaumburg).",
        _seasonal,
        why_invalid=_why_no_seasons,
        limit=_seasonal_limit,
        labels=(_ROOT,),
        needs=f"at least four lags, `seasons` of 1 or 4, and `p <= {seasonal.MOST_VARIABLES}`",
    ),
]
