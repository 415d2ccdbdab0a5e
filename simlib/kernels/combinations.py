"""The product moments of linear combinations of series, from those of the series themselves."""

import itertools

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, IntArray, matrix, workspace
from simlib.kernels.vectors import LANES, fma


@kernel
def _add(
    out: FloatArray,
    scratch: FloatArray,
    moments: FloatArray,
    left: FloatArray,
    rows: IntArray,
    right: FloatArray,
    columns: IntArray,
) -> None:
    total, half, count = matrix(out, 0), matrix(scratch, 0), len(right)
    left_varies, right_varies = left.shape[2] > 1, right.shape[2] > 1
    for g in range(len(moments)):
        products = matrix(moments, g)
        for i in range(len(left)):
            for b in range(len(columns)):
                half[0, b] = 0.0
            for a in range(len(rows)):
                if left_varies or left[i, a, 0, 0]:
                    weight = matrix(left, i)[a, g * left_varies]
                    for b in range(len(columns)):
                        product = products[max(rows[a], columns[b]), min(rows[a], columns[b])]
                        half[0, b] = fma(weight, product, half[0, b])
            for j in range(count):
                found, weights = total[i * count + j, g], matrix(right, j)
                for b in range(len(columns)):
                    found = fma(weights[b, g * right_varies], half[0, b], found)
                total[i * count + j, g] = found


def _in_lanes(weights: FloatArray) -> FloatArray:
    spread = weights.repeat(LANES, axis=2) if weights.shape[2] == 1 else weights
    return np.ascontiguousarray(spread).reshape(*weights.shape[:2], -1, LANES)


def combined_moments(
    moments: FloatArray,
    left: list[tuple[FloatArray, int]],
    right: list[tuple[FloatArray, int]],
) -> FloatArray:
    """A M B', as [replication, i, j], where M has the lower triangles `moments`.

    A and B come in parts. Each is (weights, the place in M of the first series that they multiply).
    Weights are [i, series, replication], where fixed ones have a single replication.
    """
    shape, groups = (len(left[0][0]), len(right[0][0])), len(moments)
    out = workspace(1, shape[0] * shape[1], groups + 1)  # a spare group parts the cache sets
    sides = [
        [(_in_lanes(x), np.arange(first, first + x.shape[1])) for x, first in side if x.size]
        for side in (left, right)
    ]
    scratch = workspace(1, 1, moments.shape[1])
    for first, second in itertools.product(*sides):
        _add(out, scratch, moments, *first, *second)
    return out.reshape(*shape, (groups + 1) * LANES)[..., : groups * LANES].transpose(2, 0, 1)
