"""A smooth density, and the distribution function, from the bins of a summary."""

import math

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.store.summary import Summary

_POINTS = 301  # of a curve
_ATOM = 0.02  # no bin of a continuous distribution holds this share of the replications
_HALVINGS = 5
_NOISE = 4.5  # standard errors


def grid(summary: Summary) -> FloatArray:
    """From the 0.1% to the 99.9% point, unless such long tails would hide the middle."""
    low, left, right, high = summary.inverses(np.array([0.001, 0.05, 0.95, 0.999]))
    reach = 2 * (right - left) or math.inf
    return np.linspace(max(low, left - reach), min(high, right + reach), _POINTS)


def _is_atom(summary: Summary) -> NDArray[np.bool_]:
    return summary.bins[2] >= max(_ATOM * summary.moments.count, 5)


def atoms(summary: Summary) -> list[tuple[float, float]]:
    """The values that have a probability of their own, each with that probability."""
    lower, _, counts, _ = summary.bins
    return [(lower[i], counts[i] / counts.sum()) for i in np.flatnonzero(_is_atom(summary))]


def share_below(summary: Summary, x: FloatArray, *, with_atoms: bool = True) -> FloatArray:
    """The distribution function."""
    lower, upper, counts, _ = summary.bins
    counts = counts if with_atoms else np.where(_is_atom(summary), 0, counts)
    edges, totals = np.ravel([lower, upper], "F"), counts.cumsum()
    return np.interp(x, edges, np.ravel([totals - counts, totals], "F") / summary.moments.count)


def _slopes(x: FloatArray, widths: FloatArray, around: FloatArray, below: FloatArray) -> FloatArray:
    distances = (around - x[:, None]) / widths[:, None]
    powers = np.stack([distances**0, distances, distances**2, distances**2 * distances], axis=1)
    weighted = powers * np.exp(-(distances**2) / 2)[:, None]
    fit = np.linalg.pinv(weighted @ powers.mT) @ (weighted @ below)[..., None]
    return fit[:, 1, 0] / widths


def smooth_density(summary: Summary, x: FloatArray) -> FloatArray:
    """The slope of a cubic that is fitted to the distribution function around each point.

    Unlike a kernel estimate, that has no dip at an end of the support. The window is halved
    wherever a narrower one differs by more than noise, as at a peak or a gap. Atoms are left out.
    """
    count, step = summary.moments.count, x[1] - x[0] or 1.0
    around = x[0] + step * np.arange(-len(x) // 4, 5 * len(x) // 4)
    around = around[(around >= summary.moments.least) & (around <= summary.moments.most)]
    below = share_below(summary, around, with_atoms=False)
    widest = 0.7 * count ** (-1 / 9) * np.ptp(summary.inverses(np.array([0.25, 0.75])))
    trials = np.maximum(widest / 2.0 ** np.arange(_HALVINGS, -1, -1), step)  # narrowest first
    found = np.array([_slopes(x, np.full(len(x), each), around, below) for each in trials])
    # A chance dip must not lower its own noise, so the next wider estimate counts too.
    level = np.maximum(found, np.vstack([found[1:], found[-1:]])).clip(0)
    expected = level * count * trials[:, None] + 1  # replications in a window
    noise = _NOISE * np.sqrt(expected / 2) / (count * trials[:, None])
    edge = np.minimum(x - summary.moments.least, summary.moments.most - x)
    noise *= 1 + 4 * np.exp(-2 * edge / trials[:, None])  # a window at an end is one-sided
    # The widest window whose estimate agrees with those of all the narrower ones.
    low, high = np.maximum.accumulate(found - noise), np.minimum.accumulate(found + noise)
    agreed = np.logical_and.accumulate((low <= found) & (found <= high)).sum(axis=0)
    agreed -= agreed < len(trials)  # where a wider one failed, that one is biased already
    logs = np.pad(np.log(trials[np.maximum(agreed, 1) - 1]), 9, "edge")
    least = np.lib.stride_tricks.sliding_window_view(logs, 7).min(axis=1)
    widths = np.exp(np.convolve(least, np.ones(13) / 13, "valid"))
    return np.maximum(_slopes(x, widths, around, below), 0)
