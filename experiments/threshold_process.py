"""Threshold error correction: an example of a process of one's own.

Two series share a trend. Their gap is corrected only by as much as it lies outside a band.
"""

import numpy as np

import simlib


@simlib.process(p=2, beta=[1, -1], null={"speed": 0.0, "band": 0.0})
def threshold_ecm(
    rng: np.random.Generator, size: int, length: int, speed: float = 0.2, band: float = 0.0
) -> np.ndarray:
    """The first series closes the share `speed` of the gap beyond the `band`."""
    x = np.zeros((length, 2, size))  # time first, so that each step works on adjacent numbers
    for t, shock in enumerate(rng.standard_normal((length - 1, 2, size)), start=1):
        gap = x[t - 1, 0] - x[t - 1, 1]
        x[t] = x[t - 1] + shock
        x[t, 0] -= speed * (gap - gap.clip(-band, band))
    return x.transpose(2, 0, 1)
