"""The limits of the rank and known-vector statistics, as functionals of product moments."""

import numpy as np

from simlib.econometrics.arrays import FloatArray, side_by_side
from simlib.econometrics.cases import Case, polynomial_terms


def walk_moments(changes: FloatArray, terms: int) -> tuple[FloatArray, FloatArray]:
    """The sums of GG' and G dB' for G_t = (1, t, ..., B_t-1), where B cumulates `changes`."""
    levels: FloatArray = np.cumsum(changes, axis=-2) - changes
    if terms:
        levels = side_by_side(polynomial_terms(changes.shape[-2], terms), levels)
    return levels.mT @ levels, levels.mT @ changes


def limit_regressors(case: Case, terms: int, m: int) -> tuple[list[int], list[int]]:
    """Where in G = (`terms` polynomials, B) to find what F is corrected for, and F itself."""
    stochastic = range(terms, terms + m - case.drifts)
    return [*range(case.unrestricted)], [*stochastic, *range(case.unrestricted, case.limit_terms)]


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
    return np.linalg.eigvalsh(standardised.mT @ standardised)[..., ::-1]
