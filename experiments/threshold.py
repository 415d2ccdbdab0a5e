"""The rank test under threshold error correction: an example of a design of one's own.

Two series share a trend. Their gap is corrected only by as much as it lies outside a band.
"""

import numpy as np

LABELS = {"p": 2, "T": 100, "case": "none", "speed": 0.2, "band": 0.0}
STATISTICS = ["trace", "adjustment", "outside"]
NULL = {"speed": 0.0, "band": 0.0}


def impossible(p: int, T: int, case: str, speed: float, band: float) -> str | None:
    """Why these labels make no sense, if so."""
    if p != 2 or case != "none" or not 10 <= T < np.inf:
        return "the example is for p=2, case=none and a finite T >= 10"
    return None


def simulate(
    rng: np.random.Generator, size: int, p: int, T: int, case: str, speed: float, band: float
) -> dict[str, np.ndarray]:
    """Each statistic, for `size` replications."""
    changes = rng.standard_normal((size, T, p))
    levels = np.zeros_like(changes)  # lagged by one period
    for t in range(1, T):
        levels[:, t] = levels[:, t - 1] + changes[:, t - 1]
        gap = levels[:, t, 0] - levels[:, t, 1]
        changes[:, t, 0] -= speed * (gap - gap.clip(-band, band))
    gaps = levels[..., 0] - levels[..., 1]
    correlations = np.linalg.svdvals(np.linalg.qr(changes).Q.mT @ np.linalg.qr(levels).Q)
    return {
        "trace": -T * np.log1p(-(correlations**2)).sum(axis=1),
        "adjustment": (gaps * changes[..., 0]).sum(axis=1) / (gaps**2).sum(axis=1),
        "outside": abs(gaps[:, -1]) > band,
    }
