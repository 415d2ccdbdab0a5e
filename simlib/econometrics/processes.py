"""Error-correction processes."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray, side_by_side


def error_correction_path(
    shocks: FloatArray,
    pi: FloatArray,
    gammas: Sequence[FloatArray] = (),
    initial: FloatArray | None = None,
) -> FloatArray:
    """X_1-k .. X_T from dX_t = Pi X_t-1 + sum of Gamma_i dX_t-i + shock_t, with k lags.

    `initial` holds X_1-k .. X_0, and is zero if omitted.
    """
    lags = len(gammas) + 1
    by_time = np.moveaxis(shocks, -2, 0)
    levels = np.zeros((lags + len(by_time), *by_time.shape[1:]))
    if initial is not None:
        np.moveaxis(levels, 0, -2)[..., :lags, :] = initial
    for t, shock in enumerate(by_time, start=lags):
        levels[t] = levels[t - 1] + levels[t - 1] @ pi.T + shock
        for i, gamma in enumerate(gammas, start=1):
            levels[t] += (levels[t - i] - levels[t - i - 1]) @ gamma.T
    return np.ascontiguousarray(np.moveaxis(levels, 0, -2))


def characteristic_roots(pi: FloatArray, gammas: Sequence[FloatArray] = ()) -> NDArray[Any]:
    """The eigenvalues of the companion matrix, largest modulus first."""
    p, size = pi.shape[-1], pi.shape[-1] * (len(gammas) + 1)
    padded = [-np.eye(p) - pi, *gammas, np.zeros(pi.shape)]
    companion = np.zeros((*pi.shape[:-2], size, size)) + np.eye(size, k=-p)
    companion[..., :p, :] = side_by_side(*(b - a for a, b in itertools.pairwise(padded)))
    roots = np.linalg.eigvals(companion)
    return np.take_along_axis(roots, np.argsort(-abs(roots), kind="stable"), axis=-1)


def is_explosive(pi: FloatArray, gammas: Sequence[FloatArray]) -> NDArray[np.bool_]:
    """Whether a root lies outside the unit circle, by more than a unit root's rounding."""
    return np.asarray(abs(characteristic_roots(pi, gammas)[..., 0]) > 1 + 1e-6)


def orthogonal_complement(vectors: FloatArray) -> FloatArray:
    """An orthonormal basis of what is orthogonal to the columns, which are independent."""
    return np.linalg.qr(vectors, mode="complete").Q[..., vectors.shape[-1] :]


def integration_order(alpha: FloatArray, beta: FloatArray, gammas: Sequence[FloatArray]) -> str:
    """Whether the I(1) condition holds (Johansen 1995, Theorem 4.2), or why it does not."""
    p, s = alpha.shape
    gamma = np.eye(p) - sum(gammas, np.zeros((p, p)))
    core = orthogonal_complement(alpha).T @ gamma @ orthogonal_complement(beta)
    if s < p and np.linalg.svdvals(core)[-1] < 1e-9 * max(1.0, float(abs(gamma).max())):
        return "the I(1) condition fails: the process is I(2) or beyond"
    roots = characteristic_roots(alpha @ beta.T, gammas)
    others = abs(roots[np.argsort(abs(roots - 1))[p - s :]]).max(initial=0)
    if others > 1 + 1e-9:
        return "the I(1) condition fails: the process is explosive"
    if others > 1 - 1e-9:
        return "the I(1) condition fails: another root lies on the unit circle"
    return "the I(1) condition holds" if s < p else "the process is stationary"
