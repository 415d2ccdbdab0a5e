"""The rank test at a seasonal root: -1, or a complex pair (Johansen and Schaumburg 1999).

The case describes the seasonal terms of the root's own frequency w: its "constant" is (-1)^t, or
the pair cos(wt) and sin(wt), and its "trend" is t times that. The limit at a complex pair is the
same for every w.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.limits import limit_regressors
from simlib.experiments.design import Cell, stream_key
from simlib.experiments.functionals import (
    NullLimit,
    batch_series,
    integrals,
    series_length,
    simulate_limits,
)
from simlib.experiments.labels import Label, standard_labels
from simlib.experiments.rank_tests import (
    RANK_STATISTICS,
    in_batches,
    most_terms,
    needs_roots,
    rank_statistic,
)
from simlib.grouping import grouped


def _both_parts(series: Iterable[int]) -> list[int]:
    return [2 * i + part for i in series for part in (0, 1)]


def _complex_limits(cells: Sequence[Cell], key: int, replications: range) -> list[FloatArray]:
    """A complex regression is a real one on the two samples Z and iZ, and has each root twice."""
    from simlib.kernels.joining import joined_moments
    from simlib.kernels.regression import regress

    m, terms = cells[0]["p"] - cells[0]["s"], most_terms(cells)
    length, size = series_length(np.zeros((m, m))), 2 * terms + 4 * m
    moments_of = integrals(key, cells[0]["T"], np.zeros((2 * m, 2 * m)), terms, length=length)
    places = [*range(0, 2 * terms, 2), *range(2 * terms, size)]
    # Multiplying by i turns the parts (x, y) into (-y, x).
    turned, signs = [place ^ 1 for place in places], [1.0] * terms + [1.0, -1.0] * 2 * m
    changes = range(size - 2 * m, size)

    def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
        real = moments_of(batch)
        samples = [(real, places, [1.0] * len(places)), (real, turned, signs)]
        moments = joined_moments(samples, size, terms + 2 * m)
        for case, members in grouped(cells, lambda cell: CASES[cell["case"]]).items():
            wanted = any(needs_roots(cell.statistic, cell["r"] - cell["s"]) for cell in members)
            given, regressors = map(_both_parts, limit_regressors(case, terms, m))
            parts = regress(moments, given, regressors, changes, studentised=False, roots=wanted)
            roots, gains = (part[::2] for part in parts)
            for cell in members:
                yield cell, rank_statistic(cell.statistic, cell["r"] - cell["s"], roots, gains)

    return in_batches(cells, replications, batch_series(size, joined=True), draw)


class Seasonal(NullLimit):
    """The usual functionals, of B at the root -1 and of B_1 + i B_2 at a complex pair."""

    name = "seasonal"
    revision = "1"
    labels = (
        *standard_labels(T=math.inf),
        Label("root", "text", "complex", choices=("minus-one", "complex")),
    )
    statistics = RANK_STATISTICS

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all ranks, cases and statistics."""
        return cell["p"] - cell["s"], cell["root"], cell["T"]

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the functionals."""
        m, root = cells[0]["p"] - cells[0]["s"], cells[0]["root"]
        key = stream_key(seed, self.name, trends=m, root=root, T=cells[0]["T"])
        if root == "complex":
            return _complex_limits(cells, key, replications)
        return simulate_limits(cells, key, replications, np.zeros((m, m)))


DESIGN = Seasonal()
