"""The limits of the rank and known-vector statistics, as functionals of product moments."""

from collections.abc import Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray, side_by_side
from simlib.econometrics.cases import Case, polynomial_terms


def walk_moments(
    changes: FloatArray, terms: int, lengths: Sequence[int] = ()
) -> tuple[FloatArray, FloatArray]:
    """The sums of GG' and G dB' for G_t = (1, t, ..., B_t-1), where B cumulates `changes`.

    With the `lengths` of several regimes, each has its own 1, t, ...
    """
    levels: FloatArray = np.cumsum(changes, axis=-2) - changes
    if terms:
        levels = side_by_side(broken_terms(lengths or [changes.shape[-2]], terms), levels)
    return levels.mT @ levels, levels.mT @ changes


def broken_terms(lengths: Sequence[int], count: int) -> FloatArray:
    """[time, term]: the indicator of each regime, then its trend, and so on for `count` powers."""
    terms = np.zeros((sum(lengths), count, len(lengths)))
    for regime, end in enumerate(np.cumsum(lengths)):
        terms[end - lengths[regime] : end, :, regime] = polynomial_terms(lengths[regime], count)
    return terms.reshape(len(terms), -1)


def limit_regressors(
    case: Case, terms: int, m: int, regimes: int = 1
) -> tuple[list[int], list[int]]:
    """Where in G = (`terms` deterministic series, B) to find what F is corrected for, and F.

    The deterministic series are in the order of `broken_terms`.
    """
    stochastic = range(terms, terms + m - case.drifts)
    free, used = case.unrestricted * regimes, case.limit_terms * regimes
    return [*range(free)], [*stochastic, *range(free, used)]


def drifting_regressors(
    case: Case, terms: int, m: int, lengths: Sequence[int] = (1,)
) -> tuple[list[int], list[int]]:
    """`limit_regressors` with the trend first in F, for known combinations that drift.

    The trend dominates the first such combination, and takes its place as a regressor. With regimes
    of these `lengths` each has a trend, and those of the longest give the largest statistics.
    """
    given, regressors = limit_regressors(case, terms, m, len(lengths))
    walks, trends = regressors[: -len(lengths)], regressors[-len(lengths) :]
    return given, [*(trends[i] for i in np.argsort(lengths, stable=True)[::-1]), *walks]


def standardised_integral(
    square: FloatArray, cross: FloatArray, given: list[int], regressors: list[int]
) -> FloatArray:
    """W = M^-1/2 A for M = int FF' du and A = int F dB', with a triangular root of M.

    The eigenvalues of W'W are the limits of T times the squared canonical correlations. The sum
    of squares of W from row k on is the limit of the test that the first k of F span beta.
    """
    order = given + regressors
    root = np.linalg.cholesky(square[..., order, :][..., order])
    return np.linalg.solve(root, cross[..., order, :])[..., len(given) :, :]


def limit_eigenvalues(standardised: FloatArray) -> FloatArray:
    """The eigenvalues of A' M^-1 A, largest first."""
    return np.linalg.eigvalsh(standardised.conj().mT @ standardised)[..., ::-1]
