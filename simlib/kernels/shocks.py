"""Innovations other than Gaussian ones; `experiments/processes/errors` has the formulas."""

import math

import numpy as np

from simlib.kernels.compiling import subroutine
from simlib.kernels.matrices import FloatArray, Matrix
from simlib.kernels.vectors import Lanes, fma, spread, sqrt

_TAYLOR = tuple(1 / math.factorial(k) for k in range(12, 0, -1))
_HALVINGS = 8


@subroutine
def _expm1(x: Lanes) -> Lanes:
    """exp(x) - 1 for |x| < 50: a Taylor series at x / 256, and then doubling."""
    small, total = x * 2.0**-_HALVINGS, spread(0.0)
    for coefficient in _TAYLOR:
        total = (total + coefficient) * small
    for _ in range(_HALVINGS):
        total *= total + 2.0
    return total


@subroutine
def reshape_normals(draws: Matrix, p: int, steps: int, shape: FloatArray, state: Matrix) -> None:
    """Turn the normals in the first p rows into innovations; their partners are in the next p.

    `shape` is (degrees, spread, a, b), and `state` carries the conditional variances.
    """
    degrees, sigma, a, b = shape[0], shape[1], shape[2], shape[3]
    for i in range(p):
        if degrees:
            for t in range(steps):
                z, partner = draws[i, t], draws[p + i, t]
                square = fma(z, z, fma(partner, partner, 1e-300)) * (1 / degrees)
                draws[i, t] = z * sqrt(_expm1(square) / square * (1 - 2 / degrees))
        elif sigma:
            scale = np.sign(sigma) / math.sqrt(math.expm1(sigma * sigma))
            for t in range(steps):
                draws[i, t] = _expm1(fma(draws[i, t], sigma, -sigma * sigma / 2)) * scale
        elif a or b:
            variance = state[0, i]
            for t in range(steps):
                shock = draws[i, t] * sqrt(variance)
                draws[i, t] = shock
                variance = fma(shock * shock, a, fma(variance, b, 1 - a - b))
            state[0, i] = variance
