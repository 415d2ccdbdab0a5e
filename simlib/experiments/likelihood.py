"""The likelihood ratio statistics of a finite sample, from its moments on the compiled path."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, Case
from simlib.experiments.design import Cell
from simlib.experiments.rank_tests import needs_roots, rank_statistic, too_short
from simlib.grouping import grouped

_MOST_SERIES = 600


@dataclass(frozen=True)
class Layout:
    """The order of the series in a moment matrix: terms, X_t-1, dX_t, dX_t-1, dX_t-2, ..."""

    terms: int
    p: int
    lags: int = 1

    @property
    def size(self) -> int:
        """How many series there are."""
        return self.terms + (self.lags + 1) * self.p

    def regression(self, case: Case) -> tuple[list[int], list[int], range]:
        """The series that are concentrated out, the long-run regressors, and the responses."""
        changes = range(self.terms + self.p, self.terms + 2 * self.p)
        given = [*range(case.unrestricted), *range(changes.stop, self.size)]
        restricted = range(case.unrestricted, case.fitted_terms)
        return given, [*range(self.terms, changes.start), *restricted], changes


def sample_objection(cell: Cell, lags: int = 1, units: int = 1) -> str | None:
    """T must be finite, and leave each unit's unrestricted residuals a regular covariance."""
    if math.isinf(cell["T"]):
        return "a sample needs a size: choose a finite T, or the design limit"
    if (lags + 1) * cell["p"] > _MOST_SERIES:
        return f"the model is past the limit: choose (lags + 1) p <= {_MOST_SERIES}"
    return too_short(cell, (lags + 1) * cell["p"] // units + CASES[cell["case"]].fitted_terms)


def likelihood_ratios(
    cells: Sequence[Cell],
    moments: FloatArray,
    layout: Layout,
    known_pi: Callable[[Cell], FloatArray] | None = None,
) -> Iterator[tuple[Cell, FloatArray]]:
    """Each cell's statistic. The known vectors are the first `r` unit vectors."""
    from simlib.kernels.regression import regress

    def fit(cell: Cell) -> tuple[Case, int | None]:
        return CASES[cell["case"]], cell["r"] if cell.statistic == "pi" else None

    for (case, known_rank), members in grouped(cells, fit).items():
        null = None
        if known_rank is not None and known_pi:
            null = np.pad(known_pi(members[0]), [(0, 0), (0, int(case.restricted))])
        wanted = any(needs_roots(cell.statistic, cell["r"]) for cell in members)
        parts = regress(
            moments, *layout.regression(case), studentised=True, roots=wanted, null=null
        )
        roots, gains = (members[0]["T"] * np.log1p(part) for part in parts)
        for cell in members:
            yield cell, rank_statistic(cell.statistic, cell["r"], roots, gains)
