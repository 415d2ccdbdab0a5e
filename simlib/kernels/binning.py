"""Moments and bin counts of positive values, in two passes and free of the GIL."""

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, IntArray


@kernel
def extent(values: FloatArray) -> tuple[int, int, float]:
    """The least and the greatest bit pattern, and the mean. The patterns order positive values."""
    bits = values.view(np.int64)
    least = most = bits[0]
    for pattern in bits:
        least, most = min(least, pattern), max(most, pattern)
    even = odd = 0.0
    for i in range(1, len(values), 2):
        even += values[i - 1]
        odd += values[i]
    return least, most, (even + odd + values[-1] * (len(values) % 2)) / len(values)


@kernel
def count_bins(
    values: FloatArray, mean: float, counts: IntArray, shift: int, low: int
) -> tuple[float, float, float]:
    """Add to counts[(bits >> shift) - low], and return the sums of the centred powers 2 to 4."""
    bits = values.view(np.int64)
    squares = cubes = fourths = 0.0
    for i in range(len(values)):
        counts[np.uint64((bits[i] >> shift) - low)] += 1
        centred = values[i] - mean
        square = centred * centred
        squares += square
        cubes += square * centred
        fourths += square * square
    return squares, cubes, fourths
