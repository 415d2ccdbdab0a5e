"""Likelihood ratios from product moments on the compiled path, in samples and in the limit."""

import functools
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, Case, polynomial_terms
from simlib.experiments.cells import Cell

RANK_STATISTICS = ("trace", "max-eigenvalue")
ON_BETA = ("beta", "beta-unrestricted")
RATIOS = (*RANK_STATISTICS, *ON_BETA, "pi")
ALL_ROOTS = 2
RANK_TOO_HIGH = "the rank under test must be below the dimension: choose r < p"

# Places in a moment matrix: the series that are concentrated out, the regressors, the responses.
Roles: TypeAlias = tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]


def may_drift(cell: Cell) -> bool:
    """Whether a known combination of a test on beta is not stationary, and so may drift."""
    return cell.statistic in ON_BETA and cell["s"] < cell["r"] and CASES[cell["case"]].trending


def null_model_of(statistic: str | None) -> str:
    """What a bootstrap imposes for this likelihood ratio; for any other test, the rank."""
    return "beta" if statistic in ON_BETA else "pi" if statistic == "pi" else "rank"


def too_short(cell: Cell, fewest: int) -> str | None:
    """The objection to a sample of fewer than `fewest` observations."""
    if cell["T"] >= fewest:
        return None
    return f"T is too small for this model: choose T >= {fewest}"


def needed_roots(statistic: str, rank: int) -> int:
    """The eigenvalues that a statistic takes: 1 is the largest. The sum of them all takes 0."""
    if rank and statistic in (*RANK_STATISTICS, "beta"):
        return ALL_ROOTS
    return int(statistic == "max-eigenvalue")


def _sum(rows: FloatArray) -> FloatArray:
    # Row by row: NumPy's own sum changes its order with the shape, and so with the batch.
    total = rows[-1].copy()
    for row in rows[-2::-1]:
        total += row
    return total


def rank_statistic(statistic: str, rank: int, roots: FloatArray, gains: FloatArray) -> FloatArray:
    """A statistic from the terms that each eigenvalue and each regressor contribute.

    The known vectors are the first `rank` regressors.
    """
    if statistic == "max-eigenvalue":
        return roots[rank]
    if statistic == "pi":
        return _sum(gains)
    if statistic == "beta-unrestricted":
        return _sum(gains[rank:])
    trace = _sum(roots[rank:] if rank else gains)
    return trace if statistic == "trace" else np.maximum(_sum(gains[rank:]) - trace, 0)


@dataclass(frozen=True)
class Layout:
    """The order of the series in a sample's moments: terms, X_t-1, dX_t, dX_t-1, dX_t-2, ...

    The terms are polynomials, and then so many centred seasonal `dummies`.
    """

    terms: int
    p: int
    lags: int = 1
    dummies: int = 0

    def regressors(self, nobs: int) -> FloatArray:
        """The terms, as [t, term]."""
        seasons = np.arange(nobs)[:, None] % (self.dummies + 1) == np.arange(self.dummies)
        centred = seasons - 1 / (self.dummies + 1)
        return np.hstack([polynomial_terms(nobs, self.terms - self.dummies), centred])

    @property
    def size(self) -> int:
        """How many series there are."""
        return self.terms + (self.lags + 1) * self.p

    @functools.lru_cache(maxsize=256)  # noqa: B019  (a layout is four numbers)
    def roles(self, case: Case) -> Roles:
        """Those in the reduced rank regression of a case."""
        changes = range(self.terms + self.p, self.terms + 2 * self.p)
        given = *range(case.unrestricted), *range(changes.stop, self.size)
        given += tuple(range(self.terms - self.dummies, self.terms))
        restricted = range(case.unrestricted, case.fitted_terms)
        return given, (*range(self.terms, changes.start), *restricted), tuple(changes)


class Products:
    """The product moments of a batch, and the regressions among its series, each done once.

    Samples have `nobs` observations, and limits None. `roots` is the most `needed_roots`.
    """

    def __init__(self, moments: FloatArray, nobs: int | None = None, roots: int = 0) -> None:
        self.moments, self.nobs, self._roots = moments, nobs, roots
        self._fits: dict[tuple[Roles, bytes], list[FloatArray]] = {}

    def fit(self, roles: Roles, roots: int = 0, null: FloatArray | None = None) -> list[FloatArray]:
        """What each eigenvalue, and each regressor, adds to a likelihood ratio statistic."""
        key = roles, b"" if null is None else null.tobytes()
        if key not in self._fits or len(self._fits[key][0]) < min(roots, len(roles[2])):
            from simlib.kernels.regression import regress

            wanted = max(roots, self._roots * (null is None))
            exact = self.nobs is not None
            parts = regress(self.moments, *roles, studentised=exact, roots=wanted, null=null)
            self._fits[key] = [self.nobs * np.log1p(x) if self.nobs else x for x in parts]
        return self._fits[key]

    def ratio(
        self, statistic: str, rank: int, roles: Roles, null: FloatArray | None = None
    ) -> FloatArray:
        """One of RATIOS. The known vectors are the first `rank` regressors, and Pi is `null`."""
        return rank_statistic(
            statistic, rank, *self.fit(roles, needed_roots(statistic, rank), null)
        )

    def likelihood(self, roles: Roles, known: int, estimated: int) -> FloatArray:
        """Twice the log likelihood over that of rank 0, with the first regressors `known`."""
        given, regressors, responses = roles
        gains = self.fit(roles)[1]
        rest = given + regressors[:known], regressors[known:], responses
        roots = self.fit(rest, estimated)[0][:estimated]
        return sum([*gains[:known], *roots], np.zeros(gains.shape[1]))
