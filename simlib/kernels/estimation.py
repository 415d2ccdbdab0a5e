"""The maximum likelihood estimates at a given rank, from product moments.

With the Cholesky factor of the moments of (given, regressors, responses), A is the block that the
regressors explain, and W is A over the factor of the residuals. If V holds the leading eigenvectors
of W'W, then beta = L^-T V and alpha = A V, where L is the regressors' own block.
"""

from collections.abc import Sequence

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.linalg import back_substitute, rotate
from simlib.kernels.matrices import FloatArray, IntArray, Matrix, by_replication, matrix, workspace
from simlib.kernels.regression import cholesky, dot, studentise
from simlib.kernels.vectors import LANES, fma, spread, where


@subroutine
def _normalise(alpha: Matrix, beta: Matrix, rank: int, p: int, q: int) -> None:
    """Make the first columns of the rows beta' the identity, and keep alpha beta'."""
    for i in range(rank):
        for j in range(i + 1, rank):  # the largest pivot, in each lane
            larger = beta[j, i] * beta[j, i] > beta[i, i] * beta[i, i]
            for rows, width in ((alpha, p), (beta, q)):
                for k in range(width):
                    x, y = rows[i, k], rows[j, k]
                    rows[i, k], rows[j, k] = where(larger, y, x), where(larger, x, y)
        pivot = beta[i, i]
        for k in range(q):
            beta[i, k] /= pivot
        for k in range(p):
            alpha[i, k] *= pivot
        for j in range(rank):
            if j != i:
                share = beta[j, i]
                for k in range(q):
                    beta[j, k] -= share * beta[i, k]
                for k in range(p):
                    alpha[i, k] = fma(share, alpha[j, k], alpha[i, k])


@kernel
def _estimate(
    moments: FloatArray,
    order: IntArray,
    scratch: FloatArray,
    alphas: FloatArray,
    betas: FloatArray,
    psis: FloatArray,
    omegas: FloatArray,
) -> None:
    factor, explained, rows = matrix(scratch, 0), matrix(scratch, 1), matrix(scratch, 2)
    (_, rank, q, _), (_, p, given, _) = betas.shape, psis.shape
    n = given + q
    for g in range(len(moments)):
        alpha, beta, psi, omega = (
            matrix(alphas, g),
            matrix(betas, g),
            matrix(psis, g),
            matrix(omegas, g),
        )
        cholesky(factor, matrix(moments, g), order, n + p)
        for i in range(p):
            for j in range(q):
                explained[i, j] = factor[n + i, given + j]
            for j in range(i + 1):
                omega[i, j] = dot(factor, n + i, n + j, given, n + j + 1)
        studentise(factor, given, n, p)
        failure = factor[n + p - 1, n + p - 1] * 0.0  # NaN if the moments are singular
        for j in range(q):
            for i in range(p):
                rows[j, i] = factor[n + i, given + j]
            for k in range(q):
                rows[j, p + k] = failure + (1.0 if j == k else 0.0)
        rotate(rows, q, p)
        for j in range(rank):
            for k in range(q):
                beta[j, k] = rows[j, p + k]
            for i in range(p):
                total = spread(0.0)
                for k in range(q):
                    total = fma(explained[i, k], beta[j, k], total)
                alpha[j, i] = total
        back_substitute(beta, rank, factor, given, q)
        for i in range(p):
            for j in range(i + 1):
                total = omega[i, j] + failure
                for k in range(rank):
                    total -= alpha[k, i] * alpha[k, j]
                omega[i, j] = omega[j, i] = total
            for j in range(given):
                total = factor[n + i, j] + failure
                for k in range(q):
                    for m in range(rank):
                        total -= alpha[m, i] * beta[m, k] * factor[given + k, j]
                psi[i, j] = total
        back_substitute(psi, p, factor, 0, given)
        _normalise(alpha, beta, rank, p, q)


def rank_estimates(
    moments: FloatArray,
    given: Sequence[int],
    regressors: Sequence[int],
    responses: Sequence[int],
    rank: int,
) -> list[FloatArray]:
    """Alpha, beta, the coefficients of the `given` series, and T Omega, each by replication."""
    order = np.array([*given, *regressors, *responses], dtype=np.int64)
    groups, p, q = len(moments), len(responses), len(regressors)
    found = [workspace(groups, *shape) for shape in ((rank, p), (rank, q), (p, len(given)), (p, p))]
    _estimate(moments, order, workspace(3, len(order), len(order)), *found)
    alpha, beta, psi, omega = (by_replication(each, groups * LANES) for each in found)
    return [alpha.mT, beta.mT, psi, omega]
