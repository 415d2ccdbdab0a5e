"""Johansen's reduced rank regression on a batch of given samples, on the compiled path."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, Case, polynomial_terms
from simlib.errors import SimlibError
from simlib.experiments.case_names import unknown_case
from simlib.experiments.cells import Cell
from simlib.experiments.labels import read_whole
from simlib.experiments.processes.process import MOST_LAGS, why_not_fitted
from simlib.experiments.ratios import ALL_ROOTS, Layout, Products


@dataclass(frozen=True)
class RankEstimates:
    """The estimates at one rank. Each array has the replications first, and NaN where one fails."""

    alpha: FloatArray  # [equation, vector]
    beta: FloatArray  # [series and then the restricted term, vector]; its first rows are I
    gamma: FloatArray  # [lag - 1, equation, series]
    omega: FloatArray  # [equation, equation], with divisor T


class JohansenFit:
    """`eigenvalues`, `trace` and `max_eigenvalue` are [replication, r], for r = 0..p-1."""

    def __init__(self, samples: FloatArray, lags: int, case: Case) -> None:
        from simlib.kernels.given_paths import path_moments

        *self._batch, length, p = samples.shape
        self.nobs, self._case, self._layout = (
            length - lags,
            case,
            Layout(case.fitted_terms, p, lags),
        )
        terms, paths = (
            polynomial_terms(self.nobs, case.fitted_terms).T,
            samples.reshape(-1, length, p),
        )
        moments = path_moments(paths, terms, lags, centred=case.unrestricted > 0)
        self._products = Products(moments, self.nobs)
        roots = self._products.fit(self._layout.roles(case), ALL_ROOTS)[0]
        self.max_eigenvalue = self._shaped(roots.T)
        self.trace = self._shaped(np.cumsum(roots[::-1], axis=0)[::-1].T)
        self.eigenvalues = -np.expm1(self.max_eigenvalue / -self.nobs)

    def _shaped(self, values: FloatArray) -> FloatArray:
        return values[: math.prod(self._batch)].reshape(*self._batch, *values.shape[1:])

    def estimates(self, rank: int) -> RankEstimates:
        """`alpha`, `beta`, `gamma` and `omega`, by maximum likelihood at this rank."""
        from simlib.kernels.estimation import rank_estimates

        p, lags = self._layout.p, self._layout.lags
        rank, roles = read_whole("rank", rank, 0, p), self._layout.roles(self._case)
        alpha, beta, psi, omega = rank_estimates(self._products.moments, *roles, rank)
        beta[:, p:] *= 2 / self.nobs if self._case.unrestricted else 1  # the fitted trend's slope
        gamma = psi[..., self._case.unrestricted :].reshape(len(psi), p, lags - 1, p).swapaxes(1, 2)
        return RankEstimates(*map(self._shaped, (alpha, beta, gamma, omega / self.nobs)))


def johansen(x: ArrayLike, *, lags: int = 1, case: str = "none") -> JohansenFit:
    """Fit the error-correction model to each sample of a batch, fast.

    It is meant for a `statistic` that builds on Johansen's eigenvalues or estimates. For a report
    on one data set, use `test`.

    Parameters
    ----------
    x : array_like
        Shaped [replication, time, series], with the `lags` initial values first.
    lags : int
        The lags in levels.
    case : str
        The deterministic terms, as in the label `case`.

    Returns
    -------
    JohansenFit
        `eigenvalues`, `trace` and `max_eigenvalue` are [replication, r]. `estimates(rank)` has
        `alpha`, `beta`, `gamma` and `omega`. A sample with singular moments gives NaN.

    Examples
    --------
    >>> x = simlib.sample("finite", 1000, p=3, s=1, T=100)
    >>> fit = simlib.johansen(x, lags=1, case="none")
    >>> fit.trace.shape, fit.estimates(1).beta.shape
    ((1000, 3), (1000, 3, 1))
    """
    lags, samples = read_whole("lags", lags, 1, MOST_LAGS), np.asarray(x)
    if not isinstance(case, str) or case not in CASES:
        raise unknown_case(case)
    if samples.ndim < 2 or samples.dtype.kind not in "iuf" or not samples.size:
        raise SimlibError(
            f"x has the shape {samples.shape} and the type {samples.dtype}. Give real numbers, "
            "shaped [replication, time, series]."
        )
    length, p = samples.shape[-2:]
    if reason := why_not_fitted(
        Cell("", {"p": p, "r": 0, "T": length - lags, "lags": lags, "case": case})
    ):
        raise SimlibError(f"x has {length} periods of {p} series, so {reason}.")
    return JohansenFit(samples, lags, CASES[case])
