"""The rank tests of a user's model, against their limits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.rank import max_eigenvalue_statistic, trace_statistic
from simlib.experiments.cells import Cell
from simlib.experiments.ratios import RANK_STATISTICS
from simlib.inference.limits import WITHOUT_DRIFT, Limits
from simlib.queries.estimates import Distribution
from simlib.report.data_results import Deficient


@dataclass(frozen=True)
class RankTest:
    """One statistic for r = 0..p-1, and its limits at s = r."""

    values: FloatArray
    limits: list[Distribution]
    deficient: Deficient

    @property
    def pvalues(self) -> FloatArray:
        """Beyond all replications, a p-value is its upper bound."""
        return np.diag(self.deficient.pvalues).copy()

    @property
    def errors(self) -> FloatArray:
        """The Monte Carlo standard errors of the p-values; NaN for a bound."""
        return np.array([x.pvalue(v).se for x, v in zip(self.limits, self.values, strict=True)])

    def critical(self, level: float) -> FloatArray:
        """The critical values."""
        return np.array([limit.quantile(1 - level).value for limit in self.limits])


def sequential_rank(pvalues: FloatArray, level: float) -> int:
    """The first of the ranks 0, 1, ... that is not rejected; else p."""
    return int(np.cumprod(pvalues <= level).sum())


def rank_tests(limits: Limits, eigenvalues: FloatArray, every_rank: bool) -> list[RankTest]:
    """The trace and max-eigenvalue tests, at s = r and s = 0, or at every s.

    A simulation serves one s and all r, so s = 0 takes at most one, however large p is.
    """
    p, nobs, case = limits.model.p, limits.model.nobs, limits.model.specification.case
    deficient = [(r, s) for r in range(p) for s in range(r + 1 if every_rank else 1)]
    pairs = {case: [*deficient, *((r, r) for r in range(p))]}
    if case in WITHOUT_DRIFT:
        pairs[WITHOUT_DRIFT[case]] = deficient
    found: Mapping[Cell, Distribution] = limits.find(
        limits.cell(statistic, r, s, each)
        for statistic in RANK_STATISTICS
        for each, ranks in pairs.items()
        for r, s in ranks
    )

    def test(statistic: str, values: FloatArray) -> RankTest:
        tables = {each: np.full((p, p), np.nan) for each in pairs}
        for each, ranks in pairs.items():
            for r, s in ranks:
                tables[each][r, s] = (
                    found[limits.cell(statistic, r, s, each)].pvalue(values[r]).value
                )
        usual = [found[limits.cell(statistic, r, r)] for r in range(p)]
        return RankTest(
            values, usual, Deficient(tables[case], tables.get(WITHOUT_DRIFT.get(case, "")))
        )

    formulas = trace_statistic, max_eigenvalue_statistic
    return [
        test(statistic, np.array([formula(eigenvalues, r, nobs) for r in range(p)]))
        for statistic, formula in zip(RANK_STATISTICS, formulas, strict=True)
    ]
