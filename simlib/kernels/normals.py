"""Counter-based standard normals: Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), Box-Muller.

The normal at (replication, coordinate, step) depends on those three and the key alone.
With step = 8 q + 2 w + h, it is output w of the counter
(low and high word of the replication, 2 q + h, coordinate).
"""

import math

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.matrices import (
    FloatArray,
    Matrix,
    by_replication,
    lane_groups,
    matrix,
    workspace,
)
from simlib.kernels.vectors import LANES, Lanes, constant, convert, fma, sqrt, view

STRIDE = 8  # steps that one pass yields; rows that receive normals are padded to a multiple
_WORD = 0xFFFFFFFF
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(6))[::-1]
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(7))[::-1]
_LOGARITHM = tuple(-4 / (2 * k + 1) for k in range(5))[::-1]
_lane = constant([*range(LANES)] * 2)
_half = constant([0] * LANES + [1] * LANES)


def padded(steps: int) -> int:
    """The room that `fill_normals` needs for so many steps."""
    return -(-steps // STRIDE) * STRIDE


@subroutine
def philox(a: Lanes, b: Lanes, c: Lanes, d: Lanes, key: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Ten rounds on a counter of four words. Only the low 32 bits of each lane count."""
    low, high = np.int64(key) & _WORD, (np.int64(key) >> 32) & _WORD
    for k in range(10):
        first = (a & _WORD) * 0xD2511F53
        second = (c & _WORD) * 0xCD9E8D57
        a = (second >> 32) ^ b ^ (low + k * 0x9E3779B9)
        c = (first >> 32) ^ d ^ (high + k * 0xBB67AE85)
        b, d = second, first
    return a, b, c, d


@subroutine
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = fma(x, coefficients[0], coefficients[1])
    for k in range(2, len(coefficients)):
        total = fma(total, x, coefficients[k])
    return total


@subroutine
def box_muller(radial: Lanes, angular: Lanes) -> tuple[Lanes, Lanes]:
    """Two normals from two words, in single precision; the largest possible is 6.76."""
    uniform = fma(convert(convert(radial, np.uint32), np.float32), 2.0**-32, 2.0**-33)
    # uniform = 2^exponent * fraction, and log(fraction) = 2 artanh(ratio) with |ratio| < 0.172.
    bits = view(uniform, np.int32)
    exponent = (bits - _ROOT_HALF_BITS) >> 23
    fraction = view(bits - (exponent << 23), np.float32)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    series = ratio * _polynomial(_LOGARITHM, ratio * ratio)
    radius = sqrt(fma(convert(exponent, np.float32), -2 * math.log(2.0), series))
    # 31 bits give an angle in a half circle, and the lowest bit says which half.
    word = convert(angular, np.int32)
    radius = view(view(radius, np.int32) ^ (word << 31), np.float32)
    angle = convert(word | 1, np.float32) * (math.pi * 2.0**-32)
    square = angle * angle
    cosine, sine = _polynomial(_COSINE, square), angle * _polynomial(_SINE, square)
    return convert(radius * cosine, np.float64), convert(radius * sine, np.float64)


@subroutine
def fill_normals(
    out: Matrix, row: int, key: int, replication: int, coordinate: int, first: int, steps: int
) -> None:
    """Put a coordinate's normals into a row, from step `first`, a multiple of STRIDE."""
    number = _lane() + replication
    for t in range(0, steps, STRIDE):
        block = _half() + ((first + t) >> 2)
        a, b, c, d = philox(number, number >> 32, block, number * 0 + coordinate, key)
        out[row, t], out[row, t + 2] = box_muller(a, b)
        out[row, t + 4], out[row, t + 6] = box_muller(c, d)


@kernel
def _normals(out: FloatArray, key: int, start: int, first_coordinate: int) -> None:
    groups, coordinates, steps, _ = out.shape
    for g in range(groups):
        for i in range(coordinates):
            fill_normals(matrix(out, g), i, key, start + g * LANES, first_coordinate + i, 0, steps)


def normals(key: int, replications: range, coordinates: range, steps: int) -> FloatArray:
    """The normals that the other kernels consume, shaped [replication, step, coordinate]."""
    out = workspace(lane_groups(len(replications)), len(coordinates), padded(steps), cleared=False)
    _normals(out, key, replications.start, coordinates.start)
    return by_replication(out, len(replications))[..., :steps].swapaxes(1, 2)


@kernel
def _chi_squared(
    out: FloatArray, draws: FloatArray, key: int, start: int, coordinate: int, degrees: int
) -> None:
    z, totals = matrix(draws, 0), matrix(out, 0)
    for g in range(out.shape[2]):
        fill_normals(z, 0, key, start + g * LANES, coordinate, 0, degrees)
        total = totals[0, g]
        for t in range(degrees):
            total = fma(z[0, t], z[0, t], total)
        totals[0, g] = total


def chi_squared(key: int, replications: range, coordinate: int, degrees: int) -> FloatArray:
    """The sum of squares of a coordinate's first `degrees` normals."""
    out = workspace(1, 1, lane_groups(len(replications)))
    draws = workspace(1, 1, padded(degrees + 1))
    _chi_squared(out, draws, key, replications.start, coordinate, degrees)
    return out.reshape(-1)[: len(replications)]
