"""The rank test at a seasonal root: -1, or a complex pair (Johansen and Schaumburg 1999).

The case describes the seasonal terms of the root's own frequency w: its "constant" is (-1)^t, or
the pair cos(wt) and sin(wt), and its "trend" is t times that. The limit at a complex pair is the
same for every w.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.limits import limit_regressors
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import Label
from simlib.experiments.limits.integrals import (
    integrals,
    series_length,
)
from simlib.experiments.limits.trends import (
    LimitBatch,
    Trends,
    limit_batches,
    most_terms,
    trend_batches,
)
from simlib.experiments.ratios import rank_statistic
from simlib.experiments.source import Batches


def _both_parts(series: Iterable[int]) -> tuple[int, ...]:
    return tuple(2 * i + part for i in series for part in (0, 1))


def _complex_batches(cells: Sequence[Cell], key: int) -> Batches:
    """A complex regression is a real one on the two samples Z and iZ, and has each root twice."""
    from simlib.kernels.joining import joined_moments

    m, terms = cells[0]["p"] - cells[0]["s"], most_terms(cells)
    length, size = series_length(np.zeros((m, m))), 2 * terms + 4 * m
    moments_of = integrals(key, cells[0]["T"], np.zeros((2 * m, 2 * m)), terms, length=length)
    places = [*range(0, 2 * terms, 2), *range(2 * terms, size)]
    # Multiplying by i turns the parts (x, y) into (-y, x).
    turned, signs = [place ^ 1 for place in places], [1.0] * terms + [1.0, -1.0] * 2 * m

    def complex_moments(batch: range) -> FloatArray:
        real = moments_of(batch)
        samples = [(real, places, [1.0] * len(places)), (real, turned, signs)]
        return joined_moments(samples, size, terms + 2 * m)

    def rule(cell: Cell, batch: LimitBatch) -> FloatArray:
        given, regressors = map(_both_parts, limit_regressors(CASES[cell["case"]], terms, m))
        roles = given, regressors, tuple(range(size - 2 * m, size))
        roots, gains = (part[::2] for part in batch.products.fit(roles))
        return rank_statistic(cell.statistic, cell["r"] - cell["s"], roots, gains)

    return limit_batches(cells, size, complex_moments, rule, joined=True)


class SeasonalTrends(Trends):
    """The usual functionals, of B at the root -1 and of B_1 + i B_2 at a complex pair."""

    labels = (
        Label(
            "root",
            "text",
            "complex",
            choices=("minus-one", "complex"),
            summary="the seasonal unit root whose limit is simulated",
            details="`r` and `s` are the ranks at that root.",
            explained={
                "minus-one": "The root -1, which is a cycle of two periods.",
                "complex": "A pair of complex roots. The limit is the same at every frequency.",
            },
        ),
    )

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all ranks, cases and statistics."""
        return cell["p"] - cell["s"], cell["root"], cell["T"]

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """Real trends at the root -1."""
        m, root = cells[0]["p"] - cells[0]["s"], cells[0]["root"]
        key = streams.key(trends=m, root=root, T=cells[0]["T"])
        if root == "complex":
            return _complex_batches(cells, key)
        return trend_batches(cells, key, np.zeros((m, m)))
