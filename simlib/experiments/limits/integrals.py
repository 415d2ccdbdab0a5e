"""The integrals of products of Brownian and Ornstein-Uhlenbeck processes, on the compiled path."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, Case, polynomial_terms
from simlib.econometrics.legendre import series
from simlib.experiments.cells import Cell, stream_key
from simlib.experiments.limits.breaks import NO_BREAKS, regime_lengths

FASTEST_RATE = 2000
_TERMS_AN_ORDER = 8  # that the series gains for each power of the trend past the first
_TERMS_A_REGIME = 16  # beyond its share of the whole sample's


def fitted_case(cell: Cell) -> Case:
    """The cell's case, with a free term more for each power of the trend past the first."""
    return CASES[cell["case"]].with_order(cell.labels.get("trend_order", 1))


def regimes(cell: Cell) -> list[int]:
    """The lengths of the cell's regimes; there is one unless it has breaks."""
    return regime_lengths(cell.labels.get("breaks", NO_BREAKS), cell["T"])


def series_length(impact: FloatArray) -> int:
    """N, the last term of the series; docs/background/validation.md gives the bias that remains."""
    rate = max(abs(np.diag(impact)).max(), abs(np.diag(impact, 1)).max(initial=0))
    return 8 * math.ceil((32 + 7 * len(impact) + 2 * rate) / 8) - 1  # normals come in eights


def why_too_fast(cell: Cell, *rates: float) -> str | None:
    """The series grows with the local parameters, and a discretisation must stay stable."""
    if math.isinf(cell["T"]) and max(map(abs, rates)) > FASTEST_RATE:
        return f"c or c2 is past the limit: choose them within {FASTEST_RATE} of 0"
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
    *,
    monomials: bool = False,
) -> Callable[[range], FloatArray]:
    """The rule for a batch's moments of (terms, J, dJ): by the series, or by a walk of T steps.

    `scales` multiplies the coordinates of dB. `length` replaces the usual N of the series.
    The terms are orthogonal polynomials, or if `monomials` the powers 1, u, u^2, ... themselves.
    """
    from simlib.kernels.series import series_moments
    from simlib.kernels.walks import walk_moments

    if math.isinf(T):
        expansion = series(length or series_length(impact))
        units = np.eye(terms, len(expansion.links) + 1)
        for k in range(1, terms * monomials):
            units[k] = k * expansion.integration @ units[k - 1]
        return lambda batch: series_moments(
            key, batch, units, impact, expansion.links, expansion.tail, scales
        )
    polynomials = polynomial_terms(int(T), terms).T.copy()
    if monomials:
        polynomials = (np.arange(T) / T) ** np.arange(terms)[:, None]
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
