"""The model that is fitted to each sample: lags that a criterion chooses, and seasonal dummies.

A criterion compares the unrestricted autoregressions with 1 to `lags` lags on the same T
observations. A statistic is then what it would be with the chosen lags, on those observations too.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.estimation import LAG_CRITERIA, lag_penalty
from simlib.experiments.cells import Cell
from simlib.experiments.labels import Label
from simlib.experiments.processes.process import Batch, Process, why_not_fitted
from simlib.experiments.ratios import Products
from simlib.experiments.statistic import Statistic

LAG_RULE = Label(
    "lag_rule",
    "text",
    "fixed",
    choices=("fixed", *LAG_CRITERIA),
    summary="the criterion that chooses the number of lags in each sample",
    details="With `fixed`, every sample is fitted with `lags` lags. A criterion compares the "
    "unrestricted autoregressions with 1 to `lags` lags on the same T observations, and the "
    "statistics then use its choice.",
)
SEASONS = Label(
    "seasons",
    "integer",
    1,
    minimum=1,
    maximum=366,
    summary="the number of seasons for which centred dummies are fitted",
    details="The value 1 fits no dummies.",
)


class _FewerLags(Batch):
    """The `wanted` samples of a batch, with fewer lags. Its moments lead those of the whole."""

    def __init__(self, whole: Batch, lags: int, chosen: FloatArray) -> None:
        super().__init__(whole.sampler, whole.numbers)
        self._whole, self._chosen = whole, chosen
        self.layout, self.wanted = replace(whole.layout, lags=lags), chosen == lags

    @cached_property
    def paths(self) -> FloatArray:
        return self._whole.paths[:, self._whole.layout.lags - self.layout.lags :]

    @cached_property
    def products(self) -> Products:
        return self._whole.products

    @cached_property
    def unadjusted(self) -> Batch:
        return _FewerLags(self._whole.unadjusted, self.layout.lags, self._chosen)


def _choose(cell: Cell, batch: Batch) -> FloatArray:
    from simlib.kernels.lag_criteria import variance_ratios

    given, levels, changes = batch.layout.roles(CASES[cell["case"]])
    regressors = sorted(given + levels)  # the lagged changes come last
    ratios = variance_ratios(batch.products.moments, regressors, changes, cell["lags"])
    step = np.exp(lag_penalty(cell["lag_rule"], batch.nobs) * cell["p"] ** 2 / batch.nobs)
    best, chosen = ratios[0], np.ones(ratios.shape[1])
    for more in range(1, cell["lags"]):
        criterion = ratios[more] * step**more  # its exponential, up to a common factor
        chosen[criterion < best] = more + 1
        best = np.minimum(best, criterion)
    chosen[np.isnan(best)] = np.nan
    return chosen[: len(batch.numbers)]


def chosen_lags(cell: Cell, batch: Batch) -> FloatArray:
    """For each replication; NaN where the longest autoregression is singular."""
    return batch.shared(("lags", cell["case"], cell["lag_rule"]), lambda: _choose(cell, batch))


def in_fitted_model(statistic: Statistic) -> Statistic:
    """The statistic of a sample, such that it follows the labels `lag_rule` and `seasons`."""
    function = statistic.function
    has_lags = statistic.has_lags and (not function or "lags" in function.takes)

    def shorter(cell: Cell) -> list[Cell]:
        ruled = has_lags and cell["lag_rule"] != LAG_RULE.default
        return [cell.but(lags=lags) for lags in range(1, cell["lags"] + 1)] if ruled else []

    def draw(cell: Cell, batch: Batch) -> FloatArray:
        if not (choices := shorter(cell)):
            return statistic.draw(cell, batch)
        chosen = chosen_lags(cell, batch)
        found = np.full(len(chosen), np.nan)
        for each in (x for x in choices if (chosen == x["lags"]).any()):
            key = "lags", cell["case"], cell["lag_rule"], each["lags"]
            fewer = batch.shared(key, partial(_FewerLags, batch, each["lags"], chosen))
            found = np.where(fewer.wanted, statistic.draw(each, fewer)[: len(found)], found)
        return found

    def why_invalid(cell: Cell, process: Process) -> str | None:
        if reason := statistic.why_invalid(cell, process):
            return reason
        if cell["seasons"] > 1 and statistic.needs_paths(cell) and not function:
            return f"{cell.statistic} fits no seasonal dummies: leave out seasons"
        for each in shorter(cell):
            if reason := statistic.why_invalid(each, process) or why_not_fitted(each.but(r=0)):
                return f"lag_rule tries {each['lags']} of the lags, and then {reason}"
            if statistic.limit(each, process) != statistic.limit(cell, process):
                return f"the limit of {cell.statistic} depends on the lags: choose lag_rule=fixed"
        return None

    def remarks(cell: Cell, process: Process) -> list[str]:
        found = list(statistic.remarks(cell, process))
        if len(shorter(cell)) == 1:
            found.append("At lags=1, lag_rule has no choice. Give the most lags, as in lags=4.")
        for label, keyword in (SEASONS, "seasons"), (LAG_RULE, "lags"):
            if function and cell[label.name] != label.default and keyword not in function.takes:
                found.append(f"{cell.statistic} ignores {label.name}: it has no keyword {keyword}.")
        return found

    return replace(statistic, draw=draw, why_invalid=why_invalid, remarks=remarks)
