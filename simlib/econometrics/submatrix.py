"""Kurozumi's (2003) tests of the rank of chosen rows of beta, and of beta_perp.

Each solves |a a' - l b b'| = 0, where `a` holds the chosen rows, weighted by the information about
them. The roots come from the factors `a` and `b` by QR and SVD, so the small ones keep their
digits. Equations and theorems are numbered as in the paper.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray, residuals, side_by_side
from simlib.econometrics.estimation import Estimates, Regression, unnormalised_estimate
from simlib.econometrics.wishart import smallest_eigenvalue_quantile


@dataclass(frozen=True)
class SubmatrixTest:
    """The tests of every rank of a sub-matrix with so many rows and columns."""

    roots: FloatArray  # [..., min(rows, columns)]: T^2 times the eigenvalues, largest first
    rows: int
    columns: int

    def statistic(self, rank: int) -> FloatArray:
        """Of this rank against a higher one."""
        return self.roots[..., rank:].sum(axis=-1)

    def degrees(self, rank: int) -> int:
        """Of the chi-squared limit; for trending data, of the limit's upper bound."""
        return (self.rows - rank) * (self.columns - rank)

    def pvalue(self, rank: int) -> FloatArray:
        """Conservative if the data trend."""
        from scipy.special import chdtrc

        return chdtrc(self.degrees(rank), self.statistic(rank))

    def rejects(self, rank: int, level: float, *, corollary: bool = False) -> NDArray[np.bool_]:
        """The decision. `corollary` is for the rows of beta in trending data only.

        There the limit may have one row less (Theorem 5). Corollary 1 takes the critical value
        of that limit if the last root is too small to have come from the larger one.
        """
        from scipy.special import chdtri

        rejected = self.pvalue(rank) < level
        if not corollary:
            return rejected
        rows, columns = self.rows - rank, self.columns - rank
        lower = chdtri((rows - 1) * columns, level) if rows > 1 else 0.0
        vanishes = self.roots[..., -1] < smallest_eigenvalue_quantile(level, rows, columns)
        return rejected | (vanishes & (self.statistic(rank) >= lower))

    def selected_rank(self, level: float, *, corollary: bool = False) -> NDArray[np.int64]:
        """The first of the ranks 0, 1, ... that is not rejected; else the full rank."""
        ranks = range(min(self.rows, self.columns))
        rejected = [self.rejects(rank, level, corollary=corollary) for rank in ranks]
        return np.cumprod(rejected, axis=0).sum(axis=0)


def _triangle(matrix: FloatArray) -> FloatArray:
    """R with R'R = matrix' matrix."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def _inverse_form(vectors: FloatArray, series: FloatArray) -> FloatArray:
    """R with R'R = vectors' S^-1 vectors, where S is the mean outer product of the series."""
    return _triangle(np.linalg.solve(_triangle(series).mT, vectors)) * np.sqrt(series.shape[-2])


def drift(fit: Estimates, beta_perp: FloatArray) -> FloatArray:
    """[..., p, 1]: tau = C d, the slope of the trend, if the constant d is the first free term."""
    p, trends = beta_perp.shape[-2:]
    gamma = np.eye(p) - sum(fit.gammas, np.zeros((p, p)))
    parts = np.linalg.solve(side_by_side(gamma @ beta_perp, fit.alpha), fit.phi[..., :1])
    return beta_perp @ parts[..., :trends, :]


def submatrix_test_at(
    model: Regression,
    fit: Estimates,
    rows: Sequence[int],
    *,
    complement: bool = False,
    trending: bool = False,
    nobs: int | None = None,
) -> SubmatrixTest:
    """`submatrix_test` from estimates in any normalisation.

    `nobs` is T, if the model is a shorter stand-in with the mean products of the real one.
    """
    (p, rank), nobs = fit.alpha.shape[-2:], nobs or model.nobs
    basis, triangle = np.linalg.qr(fit.beta[..., :p, :], mode="complete")
    beta, perp = basis[..., :rank], basis[..., rank:]
    psi = _inverse_form(fit.alpha @ triangle[..., :rank, :].mT, fit.errors)
    r1 = model.concentrated[1]
    levels = residuals(r1[..., :p], r1[..., p:])  # as L and Upsilon do in (15)
    if trending:
        tau = drift(fit, perp)
        perp = perp @ np.linalg.qr(perp.mT @ tau, mode="complete").Q[..., 1:]  # his gamma
        spread = _inverse_form(perp, levels).mT * np.sqrt(nobs)
    else:
        tau = np.zeros((p, 0))
        spread = np.linalg.inv(_triangle(levels @ perp)) * np.sqrt(model.nobs * nobs)
    if complement:  # (13), or (23) and the display after it
        a = side_by_side(perp @ np.linalg.inv(spread).mT, tau)
        b = side_by_side(perp, tau / (tau**2).sum(-2, keepdims=True), beta @ np.linalg.inv(psi))
    else:  # (10) and (15), or (22)
        a, b = beta @ psi.mT, side_by_side(beta, perp @ spread, tau)
    scaled = np.linalg.solve(_triangle(b[..., rows, :].mT).mT, a[..., rows, :])
    return SubmatrixTest((nobs * np.linalg.svdvals(scaled)) ** 2, len(rows), a.shape[-1])


def submatrix_test(
    model: Regression,
    rank: int,
    rows: Sequence[int],
    *,
    complement: bool = False,
    trending: bool = False,
    nobs: int | None = None,
) -> SubmatrixTest:
    """The tests for these distinct rows of beta, or of its `complement`, given 0 < rank < p.

    `trending` is for the case `constant`, in which the data have a linear trend that the model
    does not remove. The case `trend` has no such test.
    """
    fit = unnormalised_estimate(model, rank)
    return submatrix_test_at(
        model, fit, list(rows), complement=complement, trending=trending, nobs=nobs
    )
