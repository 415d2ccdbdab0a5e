"""The limit functionals on the compiled path, for Brownian and Ornstein-Uhlenbeck processes."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, Case, polynomial_terms
from simlib.econometrics.legendre import series
from simlib.econometrics.limits import drifting_regressors, limit_regressors
from simlib.experiments.breaks import NO_BREAKS, regime_lengths
from simlib.experiments.design import Cell, DesignCell, stream_key
from simlib.experiments.labels import Value
from simlib.experiments.rank_tests import (
    RANK_STATISTICS,
    RankDesign,
    in_batches,
    needs_roots,
    rank_statistic,
    too_short,
)
from simlib.grouping import grouped

STATIONARY_COORDINATE = 1 << 29  # its normals make up the chi-squared parts
_FASTEST_RATE = 2000
_TERMS_AN_ORDER = 8  # that the series gains for each power of the trend past the first
_TERMS_A_REGIME = 16  # beyond its share of the whole sample's


def fitted_case(cell: Cell) -> Case:
    """The cell's case, with a free term more for each power of the trend past the first."""
    case, added = CASES[cell["case"]], cell.labels.get("trend_order", 1) - 1
    return replace(case, unrestricted=case.unrestricted + added) if added else case


def regimes(cell: Cell) -> list[int]:
    """The lengths of the cell's regimes; there is one unless it has breaks."""
    return regime_lengths(cell.labels.get("breaks", NO_BREAKS), cell["T"])


def other_regressors(cell: Cell) -> int:
    """How many series enter the relations beside the p modelled ones."""
    restricted = CASES[cell["case"]].restricted * len(regimes(cell))
    return int(restricted + cell.labels.get("exogenous", 0))


def regressors_of(cell: Cell, terms: int, m: int) -> tuple[list[int], list[int]]:
    """The series that F is corrected for, and F with the known combinations first."""
    case, lengths = fitted_case(cell), regimes(cell)
    if case.trending and cell.labels.get("known_drift"):
        return drifting_regressors(case, terms, m, lengths)
    return limit_regressors(case, terms, m, len(lengths))


class LimitDesign(RankDesign):
    """A design whose statistics are functionals of the p - s common trends."""

    rank_tests: tuple[str, ...] = (
        RANK_STATISTICS  # blind to stationary relations that they estimate
    )

    def why_invalid(self, cell: Cell) -> str | None:
        """The conditions under which the limit exists."""
        if reason := super().why_invalid(cell):
            return reason
        if cell["s"] > cell["r"]:
            return "the statistics diverge if s > r: choose s <= r, or the design finite for power"
        if abs(cell["rho"]) >= 1:
            return "the s relations must be stationary: choose -1 < rho < 1"
        if math.isinf(cell["T"]):
            return None
        free = fitted_case(cell).unrestricted * len(regimes(cell))
        return too_short(cell, cell["p"] - cell["s"] + other_regressors(cell) + free + 1)

    def canonical(self, cell: Cell) -> Cell:
        """No limit depends on `rho`, nor that of `pi` on `r`; the rank tests see p - s, r - s."""
        if cell.statistic in self.rank_tests:
            estimated = cell["s"] - cell.labels.get("known", 0)
            return _with_relations(cell, -estimated).but(rho=0.0)
        return cell.but(r=cell["s"] if cell.statistic == "pi" else cell["r"], rho=0.0)

    def equivalents(self, cell: Cell, wanted: Mapping[str, Sequence[Value]]) -> Iterator[Cell]:
        """A rank test's cell also stands for those with more stationary relations."""
        ranks = [name for name in ("p", "r", "s") if name in wanted]
        if cell.statistic not in self.rank_tests or not ranks:
            own = {
                name: [v for v in wanted[name] if v == cell[name]] for name in ranks if name != "r"
            }
            yield from super().equivalents(cell, {**wanted, **own})
            return
        shifts = set.intersection(*({int(v) - cell[name] for v in wanted[name]} for name in ranks))
        others = {name: values for name, values in wanted.items() if name not in ranks}
        for base in super().equivalents(cell, others):
            for shift in sorted(shift for shift in shifts if shift >= 0):
                yield _with_relations(base, shift)


def _with_relations(cell: Cell, more: int) -> Cell:
    return cell.but(p=cell["p"] + more, r=cell["r"] + more, s=cell["s"] + more)


class NullLimit(LimitDesign):
    """A limit under the null hypothesis, with no root that is local to unity."""

    interchangeable: tuple[str, ...] = ("p", "r", "s", "rho")

    def why_invalid(self, cell: Cell) -> str | None:
        """`c` has no place here."""
        if cell["c"]:
            return f"{self.name} has exact unit roots: choose c=0, or the design local"
        return super().why_invalid(cell)

    def usual_limit(self, cell: Cell) -> DesignCell:
        """The design's own, at the correct rank."""
        return self, cell.but(s=cell["r"], T=math.inf, rho=0.0)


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
    key: int,
    T: float,
    impact: FloatArray,
    terms: int,
    scales: FloatArray | None = None,
    length: int | None = None,
) -> Callable[[range], FloatArray]:
    """The rule for a batch's moments of (terms, J, dJ): by the series, or by a walk of T steps.

    `scales` multiplies the coordinates of dB. `length` replaces the usual N of the series.
    """
    from simlib.kernels.series import series_moments
    from simlib.kernels.walks import walk_moments

    if math.isinf(T):
        expansion = series(length or series_length(impact))
        units = np.eye(terms, len(expansion.links) + 1)
        return lambda batch: series_moments(
            key, batch, units, impact, expansion.links, expansion.tail, scales
        )
    polynomials = polynomial_terms(int(T), terms).T.copy()
    return lambda batch: walk_moments(key, batch, polynomials, impact / T, scales=scales)


def regime_series_lengths(cell: Cell, impact: FloatArray) -> list[int]:
    """N for each regime of the cell: the generator yields the N + 1 terms in eights."""
    usual, lengths = series_length(impact), regimes(cell)
    added = _TERMS_AN_ORDER * (cell.labels.get("trend_order", 1) - 1)
    if len(lengths) == 1:
        return [usual + added]
    needed = (usual * length / sum(lengths) + _TERMS_A_REGIME + added for length in lengths)
    return [8 * math.ceil(terms / 8) - 1 for terms in needed]


def model_integrals(
    cells: Sequence[Cell], key: int, impact: FloatArray
) -> tuple[int, Callable[[range], FloatArray]]:
    """How many deterministic series the cells have, and the rule for `integrals` with them.

    The cells share `T`, `trend_order` and `breaks`. Each regime has its own series or walk, which
    starts at 0: the level that it would inherit lies in the span of the regime's indicator.
    """
    from simlib.kernels.joining import joined_moments

    T, lengths, m = cells[0]["T"], regimes(cells[0]), len(impact)
    terms, count = max(fitted_case(cell).limit_terms for cell in cells), len(lengths)
    ends = regime_series_lengths(cells[0], impact)
    if count == 1:
        return terms, integrals(key, T, impact, terms, length=ends[0])
    size, parts = terms * count + 2 * m, []
    for regime, steps in enumerate(lengths):
        share, own_key = steps / sum(lengths), stream_key(key, "regime", number=regime)
        rule = integrals(own_key, T if math.isinf(T) else steps, impact, terms, length=ends[regime])
        places = [*range(regime, terms * count, count), *range(terms * count, size)]
        # Shrinking [0, 1] to a share v multiplies int BB' du by v^2 and int B dB' by v.
        weights = [1.0] * terms + [share if math.isinf(T) else 1.0] * m + [1.0] * m
        parts.append((rule, places, weights))
    return terms * count, lambda batch: joined_moments(
        ((rule(batch), places, weights) for rule, places, weights in parts), size, terms + m
    )


def batch_series(size: int, joined: bool) -> int:
    """What to tell `in_batches` of moments of `size` series.

    Joined moments live beside their parts. In batches of the usual size, the allocator hands that
    memory back to the system each time, which more than doubles the cost.
    """
    return 2 * size if joined else size


def stationary_degrees(cell: Cell) -> int:
    """The degrees of freedom of the independent chi-squared that the s relations add."""
    p, r, s = cell["p"], cell["r"], cell["s"]
    if cell.statistic in RANK_STATISTICS:
        return 0
    return int(s * ((2 * p - s if cell.statistic == "pi" else p - r) + other_regressors(cell)))


def simulate_limits(
    cells: Sequence[Cell], key: int, replications: range, impact: FloatArray
) -> list[FloatArray]:
    """The draws of cells that share the process dJ = impact J du + dB, and `T`.

    The coordinates of J past the first p - s are exogenous: they are regressors only.
    """
    from simlib.kernels.normals import chi_squared
    from simlib.kernels.regression import regress

    m, count = len(impact), len(regimes(cells[0]))
    terms, moments_of = model_integrals(cells, key, impact)
    changes = range(terms + m, terms + m + cells[0]["p"] - cells[0]["s"])
    fits = grouped(cells, lambda cell: tuple(map(tuple, regressors_of(cell, terms, m))))

    def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
        moments = moments_of(batch)
        for (given, regressors), members in fits.items():
            wanted = any(needs_roots(cell.statistic, cell["r"] - cell["s"]) for cell in members)
            parts = regress(moments, given, regressors, changes, studentised=False, roots=wanted)
            for cell in members:
                yield cell, rank_statistic(cell.statistic, cell["r"] - cell["s"], *parts)

    draws = in_batches(cells, replications, batch_series(terms + 2 * m, count > 1), draw)
    pairs = zip(cells, draws, strict=True)
    for degrees, members in grouped(pairs, lambda pair: stationary_degrees(pair[0])).items():
        if degrees:
            stationary = chi_squared(key, replications, STATIONARY_COORDINATE, degrees)
            for _, values in members:
                values += stationary
    return draws
