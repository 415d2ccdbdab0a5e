"""The rank tests of a user's quarterly data at each unit root."""

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.seasonal import FILTERS, MOST_VARIABLES, ROOTS, seasonal_statistic
from simlib.errors import SimlibError
from simlib.experiments.designs import find_design
from simlib.inference.model import Model
from simlib.inference.named.setting import Setting
from simlib.inference.ranks import sequential_rank
from simlib.report.data_results import StatisticTest

_STARTS = 16
_SEASONAL = ROOTS[1:]


def _check(setting: Setting) -> None:
    setting.refuse("exogenous breaks")
    model, sample = setting.model, setting.model.specification.sample
    if sample.has_gaps or (sample.periods and sample.frequency != 4):
        raise SimlibError(
            "seasonal-trace is for quarterly data without gaps, which these dates are not. If "
            "the rows are consecutive quarters, give --no-dates."
        )
    if model.lags < 4:
        raise SimlibError("seasonal-trace needs the four lags of a year. Give --lags 4 or more.")
    if model.p > MOST_VARIABLES:
        raise SimlibError(f"seasonal-trace takes {MOST_VARIABLES} variables at most. Give fewer.")


def _case(model: Model, root: str) -> str:
    """Any dummies that span the root's cycles are its seasonal ones, whatever their names."""
    cycles: FloatArray = np.array(FILTERS[root], float).T[np.arange(model.nobs) % 4]
    left = np.linalg.svdvals(residuals(cycles, model.matrix(model.having("term", "dummy")))) < 1e-6
    if left.any() and not left.all():
        raise SimlibError(
            "seasonal-trace needs dummies for all four seasons, or none. Give --seasons 4."
        )
    return "constant-no-drift" if left.all() else "none"


def seasonal_trace(setting: Setting) -> list[StatisticTest]:
    """Every rank at each root."""
    _check(setting)
    model, design, rows, chosen = setting.model, find_design("seasonal"), [], []
    cells = {
        (root, r): design.cell(
            "trace", {"p": model.p, "r": r, "root": root, "case": _case(model, root)}
        )
        for root in _SEASONAL
        for r in range(model.p)
    }
    found = setting.limits.find(cells.values(), design.name)
    for root in ROOTS:
        for r, usual in enumerate(setting.ranks["trace"].limits):
            value = seasonal_statistic(model.regression.as_batch(), root, r, _STARTS)[0]
            limit = found[cells[root, r]] if root in _SEASONAL else usual
            rows.append(setting.simulated(f"root={root}, r={r}", r, value, limit))
        chosen.append(
            sequential_rank(np.array([x.pvalue for x in rows[-model.p :]]), setting.level)
        )
    return setting.described(
        rows,
        "rank r at each unit root of quarterly data",
        "The tests select rank {} at the root 1, {} at -1 and {} at the complex pair.".format(
            *chosen
        ),
        f"Rank {model.p} means that there is no unit root there.",
    )
