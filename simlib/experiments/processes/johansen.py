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
    """Johansen's reduced rank regression on a batch of samples, as `simlib.johansen` returns it.

    A sample whose moments are singular gives NaN.

    Attributes
    ----------
    eigenvalues : numpy.ndarray
        The p squared canonical correlations of each sample in descending order, shaped
        `[replication, p]`.
    trace : numpy.ndarray
        The trace statistics, shaped `[replication, r]`, for the ranks r = 0, ..., p - 1.
    max_eigenvalue : numpy.ndarray
        The maximum eigenvalue statistics, in the same shape.
    nobs : int
        The number of observations T, which leaves out the initial values.

    Examples
    --------
    >>> import simlib
    >>> fit = simlib.johansen(simlib.sample("finite", 1000, p=2, s=1, T=100))
    >>> fit.nobs, fit.eigenvalues.mean(axis=0).round(2).tolist()
    (100, [0.51, 0.01])
    """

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
        """Estimate the parameters of each sample by maximum likelihood, at a given rank.

        Parameters
        ----------
        rank : int
            The cointegrating rank, from 0 to p.

        Returns
        -------
        RankEstimates
            Four arrays, as the attributes `alpha`, `beta`, `gamma` and `omega`.

            `alpha` holds the adjustment coefficients, shaped `[replication, equation, vector]`.
            `beta` holds the cointegrating vectors, shaped `[replication, row, vector]`. Its rows
            are the series and then any restricted term, and its first `rank` rows are the identity
            matrix.

            `gamma` holds the coefficients of the lagged differences, shaped
            `[replication, lag - 1, equation, series]`. `omega` is the covariance of the errors with
            the divisor T, shaped `[replication, equation, equation]`.

        Examples
        --------
        >>> import simlib
        >>> x = simlib.sample("finite", 1000, p=2, s=1, rho=0.5, T=100)
        >>> alpha = simlib.johansen(x).estimates(1).alpha
        >>> alpha.shape
        (1000, 2, 1)
        >>> print(alpha[:, 0, 0].mean().round(2))
        -0.52
        """
        from simlib.kernels.estimation import rank_estimates

        p, lags = self._layout.p, self._layout.lags
        rank, roles = read_whole("rank", rank, 0, p), self._layout.roles(self._case)
        alpha, beta, psi, omega = rank_estimates(self._products.moments, *roles, rank)
        beta[:, p:] *= 2 / self.nobs if self._case.unrestricted else 1  # the fitted trend's slope
        gamma = psi[..., self._case.unrestricted :].reshape(len(psi), p, lags - 1, p).swapaxes(1, 2)
        return RankEstimates(*map(self._shaped, (alpha, beta, gamma, omega / self.nobs)))


def johansen(x: ArrayLike, *, lags: int = 1, case: str = "none") -> JohansenFit:
    """Fit the error-correction model to each sample of a batch, with compiled code.

    Use this function in a `statistic` that builds on Johansen's eigenvalues or estimates.

    Parameters
    ----------
    x : array_like
        The samples, shaped `[replication, time, series]`. The first `lags` periods of each are
        initial values.
    lags : int, default 1
        The number of lags in levels.
    case : str, default "none"
        The deterministic terms, named as in `test`.

    Returns
    -------
    JohansenFit
        The eigenvalues and rank statistics of each sample. Its method `estimates` gives the
        parameters at a rank.

    See Also
    --------
    test : A full report on one data set.
    sample : Samples to fit.

    Notes
    -----
    The function does not know the labels of a cell. A statistic should therefore take the arguments
    `lags` and `case`, and pass them on.

    Examples
    --------
    The mean trace statistics for the ranks 0, 1 and 2, in samples whose true rank is 1:

    >>> import simlib
    >>> x = simlib.sample("finite", 1000, p=3, s=1, T=100)
    >>> fit = simlib.johansen(x, lags=1, case="none")
    >>> fit.trace.shape
    (1000, 3)
    >>> fit.trace.mean(axis=0).round(1).tolist()
    [79.4, 6.0, 0.6]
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
