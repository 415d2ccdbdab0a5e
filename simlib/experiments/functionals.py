"""The limit functionals on the compiled path, for Brownian and Ornstein-Uhlenbeck processes."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.econometrics.legendre import series
from simlib.econometrics.limits import limit_regressors
from simlib.experiments.design import Cell
from simlib.experiments.labels import Value
from simlib.experiments.rank_tests import (
    RANK_STATISTICS,
    RankDesign,
    grouped,
    in_batches,
    most_terms,
    needs_roots,
    rank_statistic,
    too_short,
)

STATIONARY_COORDINATE = 1 << 29  # its normals make up the chi-squared parts
_FASTEST_RATE = 2000


class LimitDesign(RankDesign):
    """A design whose statistics are functionals of the p - s common trends."""

    def objection(self, cell: Cell) -> str | None:
        """The conditions under which the limit exists."""
        if reason := super().objection(cell):
            return reason
        if cell["s"] > cell["r"]:
            return "the statistics diverge if s > r: choose s <= r, or the design finite for power"
        if abs(cell["rho"]) >= 1:
            return "the s relations must be stationary: choose -1 < rho < 1"
        return too_short(cell, cell["p"] - cell["s"] + CASES[cell["case"]].fitted_terms + 1)

    def canonical(self, cell: Cell) -> Cell:
        """No limit depends on `rho`, nor that of `pi` on `r`; the rank tests see p - s, r - s."""
        if cell.statistic in RANK_STATISTICS:
            return cell.but(p=cell["p"] - cell["s"], r=cell["r"] - cell["s"], s=0, rho=0.0)
        return cell.but(r=cell["s"] if cell.statistic == "pi" else cell["r"], rho=0.0)

    def equivalents(self, cell: Cell, wanted: Mapping[str, Sequence[Value]]) -> Iterator[Cell]:
        """A rank test's cell also stands for those with more stationary relations."""
        ranks = [name for name in ("p", "r", "s") if name in wanted]
        if cell.statistic not in RANK_STATISTICS or not ranks:
            yield from super().equivalents(cell, wanted)
            return
        shifts = set.intersection(*({int(v) - cell[name] for v in wanted[name]} for name in ranks))
        others = {name: values for name, values in wanted.items() if name not in ranks}
        for base in super().equivalents(cell, others):
            for shift in sorted(shift for shift in shifts if shift >= 0):
                yield base.but(p=cell["p"] + shift, r=cell["r"] + shift, s=shift)


def series_length(impact: FloatArray) -> int:
    """N, the last term of the series; docs/methods.md gives the bias that remains."""
    rate = max(abs(np.diag(impact)).max(), abs(np.diag(impact, 1)).max(initial=0))
    return 8 * math.ceil((32 + 7 * len(impact) + 2 * rate) / 8) - 1  # normals come in eights


def rate_objection(cell: Cell, *rates: float) -> str | None:
    """The series grows with the local parameters, and a discretisation must stay stable."""
    if math.isinf(cell["T"]) and max(map(abs, rates)) > _FASTEST_RATE:
        return f"c or c2 is past the limit: choose them within {_FASTEST_RATE} of 0"
    if min(rates[0], 0) <= -2 * cell["T"]:
        return "the steps are too few for this c: choose T > -c / 2"
    return None


def integrals(
    key: int, T: float, impact: FloatArray, terms: int, scales: FloatArray | None = None
) -> Callable[[range], FloatArray]:
    """The rule for a batch's moments of (terms, J, dJ): by the series, or by a walk of T steps.

    `scales`, of the coordinates of dB, is for the series only.
    """
    from simlib.kernels.series import series_moments
    from simlib.kernels.walks import walk_moments

    if math.isinf(T):
        expansion = series(series_length(impact))
        units = np.eye(terms, len(expansion.links) + 1)
        return lambda batch: series_moments(
            key, batch, units, impact, expansion.links, expansion.tail, scales
        )
    polynomials = polynomial_terms(int(T), terms).T.copy()
    return lambda batch: walk_moments(key, batch, polynomials, impact / T)


def stationary_degrees(cell: Cell) -> int:
    """The degrees of freedom of the independent chi-squared that the s relations add."""
    p, r, s, restricted = cell["p"], cell["r"], cell["s"], CASES[cell["case"]].restricted
    if cell.statistic in RANK_STATISTICS:
        return 0
    return int(s * ((2 * p - s if cell.statistic == "pi" else p - r) + restricted))


def simulate_limits(
    cells: Sequence[Cell], key: int, replications: range, impact: FloatArray
) -> list[FloatArray]:
    """The draws of cells that share the process dJ = impact J du + dB, and `T`."""
    from simlib.kernels.normals import chi_squared
    from simlib.kernels.regression import regress

    m, terms = len(impact), most_terms(cells)
    moments_of = integrals(key, cells[0]["T"], impact, terms)
    changes = range(terms + m, terms + 2 * m)
    by_case = grouped(cells, lambda cell: CASES[cell["case"]])

    def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
        moments = moments_of(batch)
        for case, members in by_case.items():
            wanted = any(needs_roots(cell.statistic, cell["r"] - cell["s"]) for cell in members)
            given, regressors = limit_regressors(case, terms, m)
            parts = regress(moments, given, regressors, changes, studentised=False, roots=wanted)
            for cell in members:
                yield cell, rank_statistic(cell.statistic, cell["r"] - cell["s"], *parts)

    draws = in_batches(cells, replications, terms + 2 * m, draw)
    for cell, values in zip(cells, draws, strict=True):
        if degrees := stationary_degrees(cell):
            values += chi_squared(key, replications, STATIONARY_COORDINATE, degrees)
    return draws
