"""Eigenvalues of small positive semidefinite matrices, a different matrix in each lane."""

import numpy as np

from simlib.kernels.compiling import subroutine
from simlib.kernels.matrices import Matrix
from simlib.kernels.vectors import Lanes, anywhere, copysign, fma, spread, sqrt, where

SCRATCH_ROWS = 4
DIAGONAL, _SQUARES, _REFLECTOR, _IMAGE = range(SCRATCH_ROWS)
_TINY = 1e-290
_ROUNDING = 2.0**-53
_MOST_SWEEPS = 60
_MOST_STEPS = 200  # a multiple root is approached at a linear rate
_SETTLED = 1e-13  # a step this short is the last, and leaves an error no larger


@subroutine
def tridiagonalise(a: Matrix, n: int, work: Matrix) -> None:
    """Householder reflections on the lower triangle; keeps the squares of the subdiagonal.

    The result is in `work`, and `a` is destroyed.
    """
    for i in range(n - 1, 1, -1):
        square = spread(0.0)
        for j in range(i):
            work[_REFLECTOR, j] = a[i, j]
            square = fma(a[i, j], a[i, j], square)
        work[DIAGONAL, i], work[_SQUARES, i - 1] = a[i, i], square
        norm = copysign(sqrt(square), a[i, i - 1])
        work[_REFLECTOR, i - 1] += norm
        weight = where(square > _TINY, 1.0 / fma(norm, a[i, i - 1], square), 0.0)
        for j in range(i):
            v = work[_REFLECTOR, j]
            total = a[j, j] * v
            for k in range(j):
                total = fma(a[j, k], work[_REFLECTOR, k], total)
                work[_IMAGE, k] = fma(a[j, k], v, work[_IMAGE, k])
            work[_IMAGE, j] = total
        along = spread(0.0)
        for j in range(i):
            work[_IMAGE, j] *= weight
            along = fma(work[_IMAGE, j], work[_REFLECTOR, j], along)
        along *= weight * 0.5
        for j in range(i):
            v = work[_REFLECTOR, j]
            w = along * v - work[_IMAGE, j]
            work[_IMAGE, j] = w
            for k in range(j + 1):
                a[j, k] = fma(v, work[_IMAGE, k], fma(w, work[_REFLECTOR, k], a[j, k]))
    work[DIAGONAL, 0] = a[0, 0]
    if n > 1:
        work[DIAGONAL, 1], work[_SQUARES, 0] = a[1, 1], a[1, 0] * a[1, 0]


@subroutine
def _diagonalise(n: int, work: Matrix) -> None:
    """The QL iteration without square roots of Pal, Walker and Kahan, with Wilkinson's shift.

    A lane that has converged is left untouched while the others go on.
    """
    trace = spread(0.0)
    for i in range(n):
        trace += work[DIAGONAL, i]
    negligible = trace * trace * _ROUNDING**2
    for top in range(n - 1):
        for _ in range(_MOST_SWEEPS):
            coupling = work[_SQUARES, top]
            active = coupling > negligible
            if not anywhere(active):
                break
            gap = (work[DIAGONAL, top + 1] - work[DIAGONAL, top]) * 0.5
            reach = gap + copysign(sqrt(fma(gap, gap, coupling)), gap)
            shift = work[DIAGONAL, top] - coupling / reach
            cos2, sin2 = spread(1.0), spread(0.0)
            gamma = work[DIAGONAL, n - 1] - shift
            pivot2 = gamma * gamma
            for i in range(n - 2, top - 1, -1):
                square, entry = work[_SQUARES, i] + _TINY, work[DIAGONAL, i]
                radius2 = pivot2 + square
                work[_SQUARES, i + 1] = where(active, sin2 * radius2, work[_SQUARES, i + 1])
                degenerate, secant2 = cos2 * square, radius2 / pivot2
                cos2, sin2 = pivot2 / radius2, square / radius2
                previous = gamma
                gamma = cos2 * (entry - shift) - sin2 * previous
                updated = previous + (entry - gamma)
                work[DIAGONAL, i + 1] = where(active, updated, work[DIAGONAL, i + 1])
                pivot2 = where(cos2 > _TINY, gamma * gamma * secant2, degenerate)
            work[_SQUARES, top] = where(active, sin2 * pivot2, coupling)
            work[DIAGONAL, top] = where(active, shift + gamma, work[DIAGONAL, top])
        unconverged = work[_SQUARES, top] > negligible
        work[DIAGONAL, top] = where(unconverged, np.nan, work[DIAGONAL, top])


@subroutine
def largest_eigenvalue(n: int, work: Matrix) -> Lanes:
    """Of the tridiagonal form, by Laguerre's iteration on its characteristic polynomial.

    The start is the roots' mean plus sqrt(n - 1) standard deviations: a bound, exact for n <= 2.
    From above, the iteration falls to the root at a cubic rate. It works in units that keep the
    polynomial within range.
    """
    mean, squares = spread(0.0), spread(0.0)
    for i in range(n):
        mean += work[DIAGONAL, i]
    mean *= 1 / n
    for i in range(n):
        gap = work[DIAGONAL, i] - mean
        squares = fma(gap, gap, fma(work[_SQUARES, i - 1], 2.0, squares) if i else squares)
    reach = sqrt(squares * ((n - 1) / n))
    if n <= 2:
        return mean + reach
    unit = where(reach > _TINY**0.5, 1.0 / reach, 0.0)
    for i in range(n):
        work[_REFLECTOR, i] = (work[DIAGONAL, i] - mean) * unit
        work[_IMAGE, i] = work[_SQUARES, i - 1] * unit * unit if i else spread(0.0)
    x, step = spread(1.0), unit * reach
    for _ in range(_MOST_STEPS):
        active = step > _SETTLED
        if not anywhere(active):
            break
        value, slope, bend = spread(1.0), spread(0.0), spread(0.0)  # bend is half the curvature
        old_value = old_slope = old_bend = spread(0.0)
        for i in range(n):
            gap, link = x - work[_REFLECTOR, i], work[_IMAGE, i] * -1.0
            bend, old_bend = fma(gap, bend, fma(link, old_bend, slope)), bend
            slope, old_slope = fma(gap, slope, fma(link, old_slope, value)), slope
            value, old_value = fma(gap, value, link * old_value), value
        square = (slope * slope * (n - 1) - value * bend * (2 * n)) * (n - 1)
        below = slope + sqrt(where(square > 0.0, square, 0.0))
        step = where(active, where(below > 0.0, value * n / below, 0.0), 0.0)
        x -= step
    return fma(x, reach, mean)


@subroutine
def eigenvalues(n: int, work: Matrix) -> None:
    """Put the eigenvalues of the tridiagonal form, largest first, into `work[DIAGONAL]`.

    If one of them cannot be computed, all are NaN.
    """
    _diagonalise(n, work)
    failure = spread(0.0)
    for i in range(n):
        failure = fma(work[DIAGONAL, i], 0.0, failure)
    for i in range(n):
        x = where(work[DIAGONAL, i] < 0.0, 0.0, work[DIAGONAL, i]) + failure
        for j in range(i):
            y = work[DIAGONAL, j]
            work[DIAGONAL, j] = where(x > y, x, y)
            x = where(x > y, y, x)
        work[DIAGONAL, i] = x
