"""Part of `numpy.linalg` for many small matrices, [replication, i, j].

LAPACK spends microseconds on each call, which is most of the time for a matrix of a few rows.
What cannot be computed is NaN here, and raises nothing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.matrices import (
    FloatArray,
    IntArray,
    Matrix,
    by_replication,
    from_row,
    lane_groups,
    matrix,
    workspace,
)
from simlib.kernels.regression import cholesky as factorise
from simlib.kernels.regression import dot
from simlib.kernels.vectors import LANES, anywhere, copysign, fma, sqrt, where

_MOST_SWEEPS = 30


@subroutine
def rotate(a: Matrix, n: int, p: int) -> None:
    """Make the n rows orthogonal in their first p entries, by Hestenes' rotations.

    Each row also has n further entries, which record the rotation.
    """
    for _ in range(_MOST_SWEEPS):
        turned = False
        for i in range(n):
            for j in range(i):
                first, second, cross = dot(a, i, i, 0, p), dot(a, j, j, 0, p), dot(a, i, j, 0, p)
                active = (
                    cross * cross
                    > fma(first, second, (first + second) * (first + second) * 1e-6) * 1e-28
                )
                if not anywhere(active):
                    continue
                turned, gap = True, (second - first) * 0.5
                tangent = where(
                    active, cross / (gap + copysign(sqrt(fma(gap, gap, cross * cross)), gap)), 0.0
                )
                cosine = 1.0 / sqrt(fma(tangent, tangent, 1.0))
                for k in range(p + n):
                    x, y = a[i, k], a[j, k]
                    a[i, k], a[j, k] = (x - tangent * y) * cosine, fma(tangent, x, y) * cosine
        if not turned:
            break
    for i in range(n):  # the longest first
        for j in range(i + 1, n):
            longer = dot(a, j, j, 0, p) > dot(a, i, i, 0, p)
            for k in range(p + n):
                x, y = a[i, k], a[j, k]
                a[i, k], a[j, k] = where(longer, y, x), where(longer, x, y)


@subroutine
def back_substitute(rows: Matrix, count: int, factor: Matrix, first: int, n: int) -> None:
    """Replace each row x by x L^-1, where L is the factor's block of order n from `first`."""
    for i in range(count):
        for j in range(n - 1, -1, -1):
            total = rows[i, j]
            for k in range(j + 1, n):
                total -= rows[i, k] * factor[first + k, first + j]
            rows[i, j] = total / factor[first + j, first + j]


@kernel
def _reflect(columns: FloatArray, count: int, solves: bool) -> None:
    """Make [A B] into [R Q'B] by Householder's reflections, or into [R A^-1 B].

    Each matrix is held by its columns, and A has the first `count`.
    """
    _, total, n, _ = columns.shape
    for g in range(len(columns)):
        a = matrix(columns, g)
        for j in range(min(count, n - 1)):
            norm = copysign(sqrt(dot(a, j, j, j, n)), a[j, j])
            a[j, j] += norm
            weight = where(norm * a[j, j] > 0.0, 1.0 / (norm * a[j, j]), 0.0)
            for other in range(j + 1, total):
                share = dot(a, j, other, j, n) * weight
                for i in range(j, n):
                    a[other, i] -= share * a[j, i]
            a[j, j] = norm * -1.0
            for i in range(j + 1, n):
                a[j, i] = 0.0
        back_substitute(from_row(a, count), (total - count) * solves, a, 0, n)


@kernel
def _lengths(rows: FloatArray) -> None:
    """Put the singular values into the first column. There is room for the rotation."""
    _, n, width, _ = rows.shape
    for g in range(len(rows)):
        a = matrix(rows, g)
        rotate(a, n, width - n)
        for i in range(n):
            a[i, 0] = sqrt(dot(a, i, i, 0, width - n))


@kernel
def _factorise(moments: FloatArray, order: IntArray, factors: FloatArray) -> None:
    for g in range(len(moments)):
        factorise(matrix(factors, g), matrix(moments, g), order, len(order))


def _in_lanes(matrices: FloatArray) -> FloatArray:
    spare = lane_groups(len(matrices)) * LANES - len(matrices)
    whole = np.concatenate([matrices, matrices[[-1] * spare]]) if spare else matrices
    shape = len(whole) // LANES, LANES, *whole.shape[1:]
    return np.moveaxis(whole.reshape(shape), 1, -1).copy()


def _reflected(a: FloatArray, b: FloatArray, solves: bool = False) -> list[FloatArray]:
    b = np.broadcast_to(b, (len(a), *b.shape[-2:]))
    columns = _in_lanes(np.concatenate([a.mT, b.mT], axis=1))
    _reflect(columns, a.shape[-1], solves)
    return np.split(by_replication(columns, len(a)).mT, [a.shape[-1]], axis=-1)


def qr(a: FloatArray, mode: str) -> Any:
    """Q and R in the mode "complete", and in the mode "r" the square R alone."""
    n, m = a.shape[-2:]
    r, transposed = _reflected(a, np.eye(n, n * (mode == "complete")))
    return (transposed.mT, r) if mode == "complete" else r[:, :m]


def solve(a: FloatArray, b: FloatArray) -> FloatArray:
    """A^-1 B."""
    return _reflected(a, b, True)[1]


def svdvals(a: FloatArray) -> FloatArray:
    """The singular values, largest first."""
    wide = a if a.shape[-2] <= a.shape[-1] else a.mT
    rows = _in_lanes(np.concatenate([wide, np.zeros_like(wide[..., : wide.shape[-2]])], axis=-1))
    _lengths(rows)
    return by_replication(rows[:, :, 0], len(a))


def moment_factors(moments: FloatArray, order: Sequence[int]) -> FloatArray:
    """For each lane of product moments, R with R'R those of the series in this order."""
    factors = workspace(len(moments), len(order), len(order))
    _factorise(moments, np.array(order, np.int64), factors)
    return by_replication(factors, len(moments) * LANES).mT


def cholesky(a: FloatArray) -> FloatArray:
    """The lower factor."""
    return moment_factors(_in_lanes(a), range(a.shape[-1]))[: len(a)].mT
