"""The limits for known vectors, I(2) and complex roots, as functionals of product moments.

`square` and `cross` are the integrals of GG' and G dB', with G = (`terms` series, processes).
"""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.econometrics.limits import limit_eigenvalues, limit_regressors, standardised_integral

# The second step of the I(2) analysis is an I(1) analysis of the differences, in this case.
SECOND_STEP = {
    "none": "none",
    "constant-no-drift": "constant-no-drift",
    "restricted-trend": "restricted-constant",
}

Regression = tuple[list[int], list[int], list[int]]  # given, regressors; coordinates of dB


def added_vectors_limit(
    standardised: FloatArray, spare: int, known: int, unknown: int
) -> FloatArray:
    """The gain from the first `known` regressors and so many `unknown` combinations of the rest.

    Both hypotheses also estimate `spare` = r - s vectors that are not stationary.
    """
    null = limit_eigenvalues(standardised)[..., :spare].sum(axis=-1)
    estimated = limit_eigenvalues(standardised[..., known:, :])[..., : spare + unknown]
    return (standardised[..., :known, :] ** 2).sum(axis=(-2, -1)) + estimated.sum(axis=-1) - null


def i2_process(i1: int, i2: int) -> tuple[FloatArray, FloatArray]:
    """C and the diagonal of S in dJ = C J du + S dB: B_1, then pairs (integral of B_2j, B_2j)."""
    integrated = np.array([0.0] * i1 + [1.0, 0.0] * i2)
    return np.diag(integrated[:-1], 1), 1 - integrated


def i2_changes(shocks: FloatArray, i1: int) -> FloatArray:
    """The steps of the walk for `i2_process`, from those of (B_1, B_2), [..., time, coordinate]."""
    second = shocks[..., i1:]
    pairs = np.stack([(np.cumsum(second, axis=-2) - second) / shocks.shape[-2], second], axis=-1)
    return np.concatenate([shocks[..., :i1], pairs.reshape(*shocks.shape[:-1], -1)], axis=-1)


def i2_regressions(case: str, terms: int, i1: int, i2: int) -> list[Regression]:
    """The two steps on `i2_process`: (B_1, integral of B_2) given B_2, and B_2 alone."""
    integrals, motions = [*range(i1, i1 + 2 * i2, 2)], [*range(i1 + 1, i1 + 2 * i2, 2)]

    def step(name: str, given: list[int], levels: list[int], changes: list[int]) -> Regression:
        free, restricted = limit_regressors(CASES[name], terms, 0)
        return (
            [*free, *(terms + i for i in given)],
            [*(terms + i for i in levels), *restricted],
            changes,
        )

    first = step(case, motions, [*range(i1), *integrals], [*range(i1), *motions])
    return [first, step(SECOND_STEP[case], [], motions, motions)] if i2 else [first]


def i2_limit(square: FloatArray, cross: FloatArray, steps: list[Regression]) -> FloatArray:
    """The sum of the steps' trace statistics."""
    parts = (standardised_integral(square, cross[..., changes], *f) for *f, changes in steps)
    return np.sum([(part**2).sum(axis=(-2, -1)) for part in parts], axis=0)


def complex_moments(
    square: FloatArray, cross: FloatArray, terms: int
) -> tuple[FloatArray, FloatArray]:
    """The integrals of GG* and G dB* for B = B_1 + i B_2, whose parts alternate in the real G."""
    pairs = np.kron(np.eye(cross.shape[-1] // 2), [1, 1j])
    mixing = np.zeros((terms + len(pairs), square.shape[-1]), complex)
    mixing[:terms, :terms], mixing[terms:, terms:] = np.eye(terms), pairs
    return mixing @ square @ mixing.conj().T, mixing @ cross @ pairs.conj().T
