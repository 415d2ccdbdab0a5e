"""The two-step rank test of the I(2) model (Paruolo 1996; Rahbek, Kongsted and Jørgensen 1999).

The null hypothesis has the rank `r`, `i2_trends` trends that are I(2), and p - r - i2_trends that
are I(1). `trace` is the sum of the two steps' trace statistics.
"""

import math
from collections.abc import Hashable, Iterator, Sequence

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.special_limits import SECOND_STEP, i2_process, i2_regressions
from simlib.experiments.design import Cell, stream_key
from simlib.experiments.functionals import NullLimit, integrals
from simlib.experiments.labels import LARGEST_DIMENSION, Label, standard_labels
from simlib.experiments.rank_tests import in_batches, most_terms, rank_statistic, too_short


class I2(NullLimit):
    """The trace with F = (B_1, integral of B_2) given B_2, plus the usual trace of B_2."""

    name = "i2"
    revision = "1"
    labels = (
        *standard_labels(T=math.inf),
        Label("i2_trends", "integer", 1, minimum=0, maximum=LARGEST_DIMENSION),
    )
    statistics = default_statistics = ("trace",)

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

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the functional."""
        from simlib.kernels.regression import regress

        first, terms = cells[0], most_terms(cells)
        m, i2 = first["p"] - first["r"], first["i2_trends"]
        key = stream_key(seed, self.name, trends=m, i2_trends=i2, T=first["T"])
        impact, scales = i2_process(m - i2, i2)
        moments_of = integrals(key, first["T"], impact, terms, scales)

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            moments = moments_of(batch)
            for cell in cells:
                traces = []
                for given, regressors, changes in i2_regressions(cell["case"], terms, m - i2, i2):
                    rows = [terms + len(impact) + i for i in changes]
                    fit = regress(moments, given, regressors, rows, studentised=False, roots=False)
                    traces.append(rank_statistic("trace", 0, *fit))
                yield cell, sum(traces[1:], traces[0])

        return in_batches(cells, replications, terms + 2 * len(impact), draw)


DESIGN = I2()
