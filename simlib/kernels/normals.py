"""Counter-based standard normals: Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), Box-Muller.

The normal at (replication, coordinate, step) depends on those three and the key alone.
With step = 8 q + 2 w + h, it is output w of the counter
(low and high word of the replication, 2 q + h, coordinate).
"""

import math
from typing import TypeAlias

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
from simlib.kernels.vectors import LANES, Lanes, constant, convert, fma, selection, sqrt, view

Words: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

STRIDE = 8  # steps that one pass yields; rows that receive normals are padded to a multiple
_WORD = 0xFFFFFFFF
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(6))[::-1]
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(7))[::-1]
_LOGARITHM = tuple(-4 / (2 * k + 1) for k in range(5))[::-1]
_lane = constant([*range(LANES)] * 2)
_half = constant([0] * LANES + [1] * LANES)
_pair, _pairs = selection(range(4 * LANES)), selection(range(8 * LANES))
_first_stride, _second_stride = (  # of cosines and sines, in the order of the steps
    selection((k + part) * 2 * LANES + i for part in (0, 4, 1, 5) for i in range(2 * LANES))
    for k in (0, 2)
)


def padded(steps: int) -> int:
    """The room that `fill_normals` needs for so many steps."""
    return -(-steps // STRIDE) * STRIDE


@subroutine
def _two_rounds(words: Words, key: int, done: int) -> Words:
    (a, b, c, d), low, high = words, np.int64(key) & _WORD, (np.int64(key) >> 32) & _WORD
    for k in range(2):
        first = (a & _WORD) * 0xD2511F53
        second = (c & _WORD) * 0xCD9E8D57
        a = (second >> 32) ^ (b ^ (low + (done + k) * 0x9E3779B9))
        c = (first >> 32) ^ (d ^ (high + (done + k) * 0xBB67AE85))
        b, d = second, first
    return a, b, c, d


@subroutine
def philox(a: Lanes, b: Lanes, c: Lanes, d: Lanes, key: int) -> Words:
    """Ten rounds on a counter of four words. Only the low 32 bits of each lane count.

    The rounds are written out, so that their keys and what does not change are computed once.
    """
    words = _two_rounds(_two_rounds((a, b, c, d), key, 0), key, 2)
    return _two_rounds(_two_rounds(_two_rounds(words, key, 4), key, 6), key, 8)


@subroutine
def _stride(key: int, replication: int, coordinate: int, step: int) -> Words:
    """The random words of the STRIDE steps from this one. Each holds two steps."""
    number = _lane() + replication
    return philox(number, number >> 32, _half() + (step >> 2), number * 0 + coordinate, key)


@subroutine
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = fma(x, coefficients[0], coefficients[1])
    for k in range(2, len(coefficients)):
        total = fma(total, x, coefficients[k])
    return total


@subroutine
def _squared_radius(word: Lanes) -> Lanes:
    """-2 log of a uniform, in single precision; the largest possible radius is 6.76."""
    uniform = fma(convert(view(word, np.uint32), np.float32), 2.0**-32, 2.0**-33)
    # uniform = 2^exponent * fraction, and log(fraction) = 2 artanh(ratio) with |ratio| < 0.172.
    bits = view(uniform, np.int32)
    exponent = (bits - _ROOT_HALF_BITS) >> 23
    fraction = view(bits - (exponent << 23), np.float32)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    series = ratio * _polynomial(_LOGARITHM, ratio * ratio)
    return fma(convert(exponent, np.float32), -2 * math.log(2.0), series)


@subroutine
def _turned(radius: Lanes, word: Lanes) -> tuple[Lanes, Lanes]:
    """Two normals. 31 bits give an angle in a half circle, and the lowest bit says which half."""
    radius = view(view(radius, np.int32) ^ (word << 31), np.float32)
    angle = convert(word | 1, np.float32) * (math.pi * 2.0**-32)
    square = angle * angle
    cosine, sine = _polynomial(_COSINE, square), angle * _polynomial(_SINE, square)
    return radius * cosine, radius * sine


@subroutine
def _parked(out: Matrix, row: int, t: int, u: int) -> Lanes:
    """The 32-bit numbers in the two entries from t, and in the two from u."""
    first = _pair(view(out[row, t], np.float32), view(out[row, t + 1], np.float32))
    return _pairs(first, _pair(view(out[row, u], np.float32), view(out[row, u + 1], np.float32)))


@subroutine
def fill_normals(
    out: Matrix,
    row: int,
    rows: int,
    key: int,
    replication: int,
    coordinate: int,
    first: int,
    steps: int,
) -> None:
    """Put the normals of consecutive coordinates into rows. `first` is a multiple of STRIDE.

    A normal is one long chain of dependent operations, of which a core overlaps few. So there are
    three short passes, which park their results in the rows. The last two take two strides at once.
    """
    last = (steps - 1) // STRIDE * STRIDE
    for i in range(row, row + rows):
        for t in range(0, steps, STRIDE):
            a, b, c, d = _stride(key, replication, coordinate + i - row, first + t)
            out[i, t], out[i, t + 1] = convert(a, np.int32), convert(c, np.int32)
            out[i, t + 4], out[i, t + 5] = convert(b, np.int32), convert(d, np.int32)
    for i in range(row, row + rows):
        for t in range(0, steps, 2 * STRIDE):
            out[i, t] = _squared_radius(_parked(out, i, t, min(t + STRIDE, last)))
    for i in range(row, row + rows):
        for t in range(0, steps, 2 * STRIDE):
            u = min(t + STRIDE, last)
            radius, word = sqrt(_parked(out, i, t, t + 2)), _parked(out, i, t + 4, u + 4)
            cosine, sine = _turned(radius, view(word, np.int32))
            out[i, t] = convert(_first_stride(cosine, sine), np.float64)
            out[i, u] = convert(_second_stride(cosine, sine), np.float64)


@subroutine
def fill_positions(
    out: Matrix, key: int, replication: int, first: int, steps: int, count: int
) -> None:
    """Put whole numbers from 0 to count - 1 into the first row: floor(count word / 2^32)."""
    for t in range(0, steps, STRIDE):
        words = _stride(key, replication, 0, first + t)
        for w in range(4):
            position = ((words[w] & _WORD) * (count & _WORD)) >> 32
            out[0, t + 2 * w] = convert(convert(position, np.int32), np.float64)


@kernel
def _normals(out: FloatArray, key: int, start: int, first_coordinate: int) -> None:
    groups, coordinates, steps, _ = out.shape
    for g in range(groups):
        number = start + g * LANES
        fill_normals(matrix(out, g), 0, coordinates, key, number, first_coordinate, 0, steps)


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
        fill_normals(z, 0, 1, key, start + g * LANES, coordinate, 0, degrees)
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
