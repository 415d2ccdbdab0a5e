"""The two-step rank test of the I(2) model (Paruolo 1996; Rahbek, Kongsted and Jørgensen 1999).

The null hypothesis has the rank `r`, `i2_trends` trends that are I(2), and p - r - i2_trends that
are I(1). `trace` is the sum of the two steps' trace statistics.
"""

from collections.abc import Hashable, Sequence

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.special_limits import SECOND_STEP, i2_process, i2_regressions
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import count_label
from simlib.experiments.limits.integrals import integrals
from simlib.experiments.limits.trends import LimitBatch, Trends, limit_batches, most_terms
from simlib.experiments.ratios import too_short
from simlib.experiments.source import Batches


class I2Trends(Trends):
    """The trace with F = (B_1, integral of B_2) given B_2, plus the usual trace of B_2."""

    labels = (
        count_label(
            "i2_trends",
            1,
            "how many of the p - r common trends are I(2)",
            details="The other `p - r - i2_trends` trends are I(1).",
        ),
    )
    ratios = ("trace",)

    def why_invalid(self, cell: Cell) -> str | None:
        """The rank is correct, and the data have no quadratic trend."""
        if cell["s"] != cell["r"]:
            return "in i2 the true rank s is r: leave out s, and count the trends with i2_trends"
        if reason := super().why_invalid(cell):
            return reason
        if cell["case"] not in SECOND_STEP:
            return "i2 has no such case: choose none, constant-no-drift or restricted-trend"
        m = cell["p"] - cell["r"]
        if cell["i2_trends"] > m:
            return "there are only p - r common trends: choose i2_trends <= p - r"
        return too_short(cell, m + cell["i2_trends"] + CASES[cell["case"]].fitted_terms + 1)

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all cases."""
        return cell["p"] - cell["r"], cell["i2_trends"], cell["T"]

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """A cell's draws are the sum of two regressions."""
        first, terms = cells[0], most_terms(cells)
        m, i2 = first["p"] - first["r"], first["i2_trends"]
        key = streams.key(trends=m, i2_trends=i2, T=first["T"])
        impact, scales = i2_process(m - i2, i2)

        def rule(cell: Cell, batch: LimitBatch) -> FloatArray:
            traces = []
            for given, regressors, changes in i2_regressions(cell["case"], terms, m - i2, i2):
                rows = tuple(terms + len(impact) + i for i in changes)
                traces.append(batch.products.ratio("trace", 0, ((*given,), (*regressors,), rows)))
            return sum(traces[1:], traces[0])

        moments_of = integrals(key, first["T"], impact, terms, scales)
        return limit_batches(cells, terms + 2 * len(impact), moments_of, rule)
