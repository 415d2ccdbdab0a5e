"""The limit of the unit root test in the second-order model (Nielsen 1998, section 4)."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.limits import limit_regressors
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import Labels
from simlib.experiments.limits.integrals import integrals, why_too_fast
from simlib.experiments.limits.trends import (
    LimitBatch,
    Trends,
    limit_batches,
    most_terms,
    trend_batches,
)
from simlib.experiments.local_roots import why_not_second_order
from simlib.experiments.source import Batches


class NearI2Trend(Trends):
    """By his Theorem 1, any root `rho` of the changes but 1 gives the usual limit."""

    interchangeable = ()
    is_local = True

    def why_invalid(self, cell: Cell) -> str | None:
        """The theorems are for two fitted lags."""
        if cell["lags"] != 2:
            return "the limit of near-i2 is for two lags: leave out lags, or choose a finite T"
        if (cell["lag_rule"], cell["seasons"]) != ("fixed", 1):
            return "lag_rule and seasons are for samples: leave them out, or choose a finite T"
        return why_not_second_order(cell) or why_too_fast(cell, cell["c"])

    def canonical(self, cell: Cell) -> Cell:
        """Here `rho` matters."""
        return cell

    def simulation(self, cell: Cell) -> Hashable:
        """One path serves all cases."""
        return cell["rho"], cell["c"]

    def true_rank(self, cell: Cell) -> int:
        """`rho` and `c` are nuisance parameters."""
        return 0

    def local_limit(self, cell: Cell) -> tuple[str, Labels]:
        """The cell itself."""
        return "near-i2", {"rho": cell["rho"], "c": cell["c"]}

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """Theorem 2: regress dU on the integral of U, given U, for dU = c U du + dW."""
        key, terms = streams.key(T=math.inf), most_terms(cells)
        if cells[0]["rho"] != 1:
            return trend_batches(cells, key, np.zeros((1, 1)))

        def rule(cell: Cell, batch: LimitBatch) -> FloatArray:
            free, restricted = limit_regressors(CASES[cell["case"]], terms, 0)
            roles = (*free, terms + 1), (terms, *restricted), (terms + 3,)
            return batch.products.ratio("trace", 0, roles)

        impact = np.array([[0, 1], [0, cells[0]["c"]]])
        moments_of = integrals(key, math.inf, impact, terms, scales=np.array([0.0, 1.0]))
        return limit_batches(cells, terms + 4, moments_of, rule)
