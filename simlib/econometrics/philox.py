"""The counter-based normals in plain NumPy: the twin of `simlib.kernels.normals`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlib.econometrics.arrays import FloatArray

_WORD = 0xFFFFFFFF


def philox(counter: Sequence[ArrayLike], key: int) -> list[NDArray[np.uint64]]:
    """Philox4x32-10 of Salmon, Moraes, Dror and Shaw (2011); the key's low word comes first."""
    words: list[Any] = [np.asarray(word, dtype=np.uint64) for word in counter]
    a, b, c, d = words
    low, high = key & _WORD, (key >> 32) & _WORD
    for _ in range(10):
        first, second = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
        a, b = (second >> 32) ^ b ^ low, second & _WORD
        c, d = (first >> 32) ^ d ^ high, first & _WORD
        low, high = (low + 0x9E3779B9) & _WORD, (high + 0xBB67AE85) & _WORD
    return [a, b, c, d]


def box_muller(radial: NDArray[np.uint64], angular: NDArray[np.uint64]) -> list[FloatArray]:
    """Two normals from two 32-bit words. The uniform behind the radius has single precision."""
    uniform = (radial.astype(np.float32) + np.float32(0.5)).astype(float) / 2**32
    radius = np.sqrt(-2 * np.log(uniform)) * np.where(angular & 1, -1, 1)
    angle = (angular | 1).astype(np.uint32).view(np.int32) * (np.pi / 2**32)
    return [radius * np.cos(angle), radius * np.sin(angle)]


def _words(key: int, replications: range, coordinates: range, steps: int) -> list[Any]:
    """Four arrays [replication, block, coordinate]. Two blocks hold eight steps."""
    number, block, coordinate = np.meshgrid(
        replications, range(2 * -(-steps // 8)), coordinates, indexing="ij"
    )
    return philox([number & _WORD, number >> 32, block, coordinate], key)


def _in_order(outputs: NDArray[Any], steps: int) -> NDArray[Any]:
    _, count, _, coordinates = outputs.shape
    by_pass = outputs.reshape(4, count, -1, 2, coordinates)
    return np.moveaxis(by_pass, 0, 2).reshape(count, -1, coordinates)[:, :steps]


def normals(key: int, replications: range, coordinates: range, steps: int) -> FloatArray:
    """Standard normals shaped [replication, step, coordinate]."""
    a, b, c, d = _words(key, replications, coordinates, steps)
    return _in_order(np.array([*box_muller(a, b), *box_muller(c, d)]), steps)


def positions(key: int, replications: range, steps: int, count: int) -> NDArray[np.intp]:
    """Whole numbers from 0 to count - 1, shaped [replication, step]."""
    words = np.array(_words(key, replications, range(1), steps))
    return (_in_order(words, steps)[..., 0] * np.uint64(count) >> 32).astype(np.intp)
