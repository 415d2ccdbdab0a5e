"""Reduced rank regression on product moments, by Cholesky's factorisation."""

from collections.abc import Sequence

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.eigenvalues import (
    DIAGONAL,
    SCRATCH_ROWS,
    eigenvalues,
    largest_eigenvalue,
    tridiagonalise,
)
from simlib.kernels.matrices import FloatArray, IntArray, Matrix, matrix, workspace
from simlib.kernels.vectors import Lanes, fma, spread, sqrt, where

# A series with less than this share of its sum of squares left, given those before it, keeps
# about four correct digits. Its replication fails, as NaN.
SINGULAR = 1e-12


@subroutine
def dot(a: Matrix, i: int, j: int, first: int, stop: int) -> Lanes:
    """The product of rows i and j, over the columns from `first` to `stop`."""
    total = spread(0.0)
    for k in range(first, stop):
        total = fma(a[i, k], a[j, k], total)
    return total


@subroutine
def _dots(
    a: Matrix, i: int, last: int, j: int, first: int, stop: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """`dot` for the four rows from i, which do not wait for each other. None is past `last`."""
    second, third, fourth = min(i + 1, last), min(i + 2, last), min(i + 3, last)
    w = x = y = z = spread(0.0)
    for k in range(first, stop):
        w, x = fma(a[i, k], a[j, k], w), fma(a[second, k], a[j, k], x)
        y, z = fma(a[third, k], a[j, k], y), fma(a[fourth, k], a[j, k], z)
    return w, x, y, z


@subroutine
def cholesky(factor: Matrix, moments: Matrix, order: IntArray, columns: int) -> None:
    """The first columns of the lower Cholesky factor of `moments[order, order]`."""
    last = len(order) - 1
    for i in range(last + 1):
        row = order[np.uint64(i)]
        for j in range(min(i + 1, columns)):
            column = order[np.uint64(j)]
            factor[i, j] = moments[max(row, column), min(row, column)]
    for j in range(columns):
        whole = factor[j, j]
        pivot = whole - dot(factor, j, j, 0, j)
        factor[j, j] = sqrt(where(pivot > whole * SINGULAR, pivot, np.nan))
        inverse = 1.0 / factor[j, j]
        for i in range(j + 1, last + 1, 4):
            known = _dots(factor, i, last, j, 0, j)
            for k in range(4):
                if i + k <= last:
                    factor[i + k, j] = (factor[i + k, j] - known[k]) * inverse


@subroutine
def studentise(factor: Matrix, given: int, n: int, p: int) -> None:
    """Premultiply the explained part by the inverse factor of the residual moments."""
    for i in range(n, n + p):
        inverse = 1.0 / factor[i, i]
        for j in range(given, n):
            explained = spread(0.0)
            for k in range(n, i):
                explained = fma(factor[i, k], factor[k, j], explained)
            factor[i, j] = (factor[i, j] - explained) * inverse


@subroutine
def _gains(
    out: Matrix, g: int, factor: Matrix, square: Matrix, given: int, n: int, p: int, exact: bool
) -> None:
    """With W the explained part, the diagonal of W'W, or the pivots less 1 of I + W'W.

    The pivots are taken from the last regressor backwards, so that those from k on multiply to
    the determinant ratio for leaving out the regressors from k on.
    """
    f = n - given
    for j in range(f):
        for i in range(j, f if exact else j + 1):
            total = spread(0.0)
            for k in range(n, n + p):
                total = fma(factor[k, n - 1 - i], factor[k, n - 1 - j], total)
            square[i, j] = total - dot(square, i, j, 0, j) if exact else total
        out[f - 1 - j, g] = square[j, j]
        if exact:
            inverse = 1.0 / sqrt(square[j, j] + 1.0)
            for i in range(j + 1, f):
                square[i, j] *= inverse


@kernel
def _regress(
    moments: FloatArray,
    order: IntArray,
    given: int,
    p: int,
    null: FloatArray,
    exact: bool,
    scratch: FloatArray,
    gains: FloatArray,
    roots: FloatArray,
) -> None:
    factor, square, work = matrix(scratch, 0), matrix(scratch, 1), matrix(scratch, 2)
    n = len(order) - p
    for g in range(len(moments)):
        cholesky(factor, matrix(moments, g), order, n + p if exact else n)
        for i in range(len(null)):
            for k in range(given, n):
                for j in range(given, k + 1):
                    factor[n + i, j] = fma(factor[k, j], -null[i, k - given], factor[n + i, j])
        if exact:
            studentise(factor, given, n, p)
        _gains(matrix(gains, 0), g, factor, square, given, n, p, exact)
        if roots.size:
            for j in range(p):
                for top in range(j, p, 4):
                    found = _dots(factor, n + top, n + p - 1, n + j, given, n)
                    for k in range(4):
                        square[min(top + k, p - 1), j] = found[k]
            tridiagonalise(square, p, work)
            # The largest root has the same digits whether or not the others are wanted.
            matrix(roots, 0)[0, g] = largest_eigenvalue(p, work)
            if roots.shape[1] > 1:
                eigenvalues(p, work)
                for i in range(1, p):
                    matrix(roots, 0)[i, g] = work[DIAGONAL, i]


def regress(
    moments: FloatArray,
    given: Sequence[int],
    regressors: Sequence[int],
    responses: Sequence[int],
    *,
    studentised: bool,
    roots: int,
    null: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Roots and gains of a regression among the series in `moments`, each [index, replication].

    With M the moments of the regressors and A those with the responses, both corrected for
    `given`, the roots are the eigenvalues of A' M^-1 A, largest first, and gain k is what
    regressor k adds to their sum. If `studentised`, they are relative to the residual moments:
    a root is then lambda / (1 - lambda), and log(1 + gain) adds up as log(1 + root) does.
    `roots` says how many are wanted: none, the largest, or with any higher number all.
    `null` holds coefficients, [response, regressor], to subtract first.
    """
    order = np.array([*given, *regressors, *responses], dtype=np.int64)
    groups, p, size = len(moments), len(responses), max(len(order) + 1, SCRATCH_ROWS)
    gains = workspace(1, len(regressors), groups, cleared=False)
    values = workspace(1, p if roots > 1 else roots, groups, cleared=False)
    coefficients = np.empty((0, 0)) if null is None else np.ascontiguousarray(null)
    scratch = workspace(3, size, size)
    _regress(moments, order, len(given), p, coefficients, studentised, scratch, gains, values)
    lanes = groups * moments.shape[-1]
    return values.reshape(-1, lanes), gains.reshape(-1, lanes)
