"""What the limits share: they are functionals of the p - s common trends."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.limits import drifting_regressors, limit_regressors
from simlib.experiments.cells import Cell
from simlib.experiments.limits.functionals import StochasticPath, TrendPaths
from simlib.experiments.limits.integrals import fitted_case, model_integrals, regimes
from simlib.experiments.ratios import (
    RANK_STATISTICS,
    RANK_TOO_HIGH,
    Products,
    Roles,
    needed_roots,
    too_short,
)
from simlib.experiments.source import Batches, Source, batch_size, block_size
from simlib.experiments.tested_vector import has_vector, trend_weights

STATIONARY_COORDINATE = 1 << 29  # its normals make up the chi-squared parts


def stationary_degrees(cell: Cell) -> int:
    """The degrees of freedom of the independent chi-squared that the s relations add."""
    p, r, s = cell["p"], cell["r"], cell["s"]
    if cell.statistic in RANK_STATISTICS:
        return 0
    return int(s * ((2 * p - s if cell.statistic == "pi" else p - r) + other_regressors(cell)))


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


def roles_of(cell: Cell, terms: int, m: int, responses: Iterable[int]) -> Roles:
    """Those in the limit of the cell's reduced rank regression."""
    given, regressors = regressors_of(cell, terms, m)
    return tuple(given), tuple(regressors), tuple(responses)


def most_terms(cells: Iterable[Cell]) -> int:
    """How many polynomial terms the limits of these cells involve."""
    return max(CASES[cell["case"]].limit_terms for cell in cells)


@dataclass
class LimitBatch:
    """Some replications of a limit. `rule` gives a cell's likelihood ratio from their moments."""

    moments_of: Callable[[range], FloatArray]
    rule: Callable[[Cell, "LimitBatch"], FloatArray]
    roots: int
    trends_of: Callable[[range], StochasticPath] | None
    numbers: range
    chi_squares: dict[int, FloatArray] = field(default_factory=dict)  # by their degrees

    @cached_property
    def products(self) -> Products:
        """The integrals of products of (terms, J, dJ)."""
        return Products(self.moments_of(self.numbers), roots=self.roots)

    @cached_property
    def trends(self) -> StochasticPath:
        """J, for a functional."""
        assert self.trends_of
        return self.trends_of(self.numbers)

    def ratio(self, cell: Cell) -> FloatArray:
        """The limit of the cell's likelihood ratio statistic."""
        return self.rule(cell, self)


def limit_batches(
    cells: Sequence[Cell],
    series: int,
    moments_of: Callable[[range], FloatArray],
    rule: Callable[[Cell, LimitBatch], FloatArray],
    *,
    joined: bool = False,
    trends_of: Callable[[range], StochasticPath] | None = None,
) -> Batches:
    """Batches of the moments of so many `series`.

    Moments that are `joined` live beside their parts. In batches of the usual size, the allocator
    hands that memory back to the system each time, which more than doubles the cost.
    """
    roots = max(needed_roots(cell.statistic, cell["r"] - cell["s"]) for cell in cells)
    return batch_size(series * (1 + joined)), partial(
        LimitBatch, moments_of, rule, roots, trends_of
    )


def _with_known_combination(
    products: Products, roles: Roles, first: int, weights: FloatArray
) -> tuple[Products, Roles]:
    """With weights' J in place of its leading coordinate, as the first regressor.

    `first` is the place of J in the moments. The regressors span what they did before.
    """
    moments, (given, regressors, responses) = products.moments.copy(), roles
    levels = {i: weight for i, weight in enumerate(weights, first) if weight}
    pivot = first + int(weights.argmax())
    row = {
        j: sum(weight * moments[:, max(i, j), min(i, j)] for i, weight in levels.items())
        for j in (*given, *regressors, *responses)
    }
    row[pivot] = sum(weight * row[i] for i, weight in levels.items())
    for j, values in row.items():
        moments[:, max(pivot, j), min(pivot, j)] = values
    return Products(moments), (given, (pivot, *(j for j in regressors if j != pivot)), responses)


def trend_batches(cells: Sequence[Cell], key: int, impact: FloatArray) -> Batches:
    """For cells that share the process dJ = impact J du + dB, and `T`.

    The coordinates of J past the first p - s are exogenous: they are regressors only.
    """
    from simlib.kernels.normals import chi_squared

    m, first = len(impact), cells[0]
    terms, moments_of = model_integrals(cells, key, impact)
    changes = range(terms + m, terms + m + first["p"] - first["s"])
    plans = {cell: (roles_of(cell, terms, m, changes), stationary_degrees(cell)) for cell in cells}

    def rule(cell: Cell, batch: LimitBatch) -> FloatArray:
        (roles, degrees), products = plans[cell], batch.products
        if has_vector(cell):
            products, roles = _with_known_combination(products, roles, terms, trend_weights(cell))
        values = products.ratio(cell.statistic, cell["r"] - cell["s"], roles)
        if not degrees:
            return values
        if degrees not in batch.chi_squares:
            drawn = chi_squared(key, batch.numbers, STATIONARY_COORDINATE, degrees)
            batch.chi_squares[degrees] = drawn
        return values[: len(batch.numbers)] + batch.chi_squares[degrees]

    trends_of, joined = TrendPaths(key, first["T"], impact), len(regimes(first)) > 1
    return limit_batches(cells, terms + 2 * m, moments_of, rule, joined=joined, trends_of=trends_of)


class Trends(Source):
    """A limit under the null hypothesis, unless it `is_local`."""

    kind = "limit"
    interchangeable: tuple[str, ...] = ("rho",)
    ratios: tuple[str, ...] = RANK_STATISTICS  # the likelihood ratios whose limits it has
    is_local = False

    def why_invalid(self, cell: Cell) -> str | None:
        """The conditions under which the limit exists."""
        if cell["c"] and not self.is_local:
            return "this limit has exact unit roots: choose c=0, or the design local"
        if cell["r"] >= cell["p"]:
            return RANK_TOO_HIGH
        if cell["s"] > cell["r"]:
            return "the statistics diverge if s > r: choose s <= r, or the design finite for power"
        if abs(cell["rho"]) >= 1:
            return "the s relations must be stationary: choose -1 < rho < 1"
        if math.isinf(cell["T"]):
            return None
        free = fitted_case(cell).unrestricted * len(regimes(cell))
        return too_short(cell, cell["p"] - cell["s"] + other_regressors(cell) + free + 1)

    def why_no_functional(self, cell: Cell) -> str | None:
        """Why the trends are not the plain path J that a functional takes."""
        return "a functional takes real I(1) trends alone: choose the design limit or local"

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """More replications than coordinates, so that an array's shape tells the two apart."""
        return max(block_size((cell["p"] - cell["s"] + 3) ** 2, 1 << 18, 4096), 128) * in_numpy

    def canonical(self, cell: Cell) -> Cell:
        """No limit depends on `rho`."""
        return cell.but(rho=0.0)
