"""Long-run covariances with Bartlett's kernel, and the rules for its bandwidth."""

import math

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.estimation import least_squares

BANDWIDTH_RULES = ("newey-west", "andrews", "prewhitened")


def andrews_bandwidth(series: FloatArray) -> FloatArray:
    """The plug-in rule of Andrews (1991), from an AR(1) fit to each column, with equal weights."""
    past, present = series[..., :-1, :], series[..., 1:, :]
    root = (past * present).sum(axis=-2) / (past * past).sum(axis=-2)
    variance = ((present - root[..., None, :] * past) ** 2).mean(axis=-2)
    weight = variance**2 / (1 - root) ** 4
    curvature = (weight * (2 * root / (1 - root**2)) ** 2).sum(axis=-1) / weight.sum(axis=-1)
    return 1.1447 * np.cbrt(curvature * series.shape[-2])


def _kernel_sums(series: FloatArray, width: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """Lag j has the weight 1 - j / width. A transform does all lags at once, whatever the width."""
    n = series.shape[-2]
    weights = np.maximum(1 - np.arange(n) / np.maximum(width, 1)[..., None], 0)
    size = 1 << (2 * n - 1).bit_length()
    spectrum = np.fft.rfft(series, size, axis=-2) * np.fft.rfft(weights, size)[..., None]
    one_sided = series.mT @ np.fft.irfft(spectrum, size, axis=-2)[..., :n, :] / n
    return one_sided + one_sided.mT - series.mT @ series / n, one_sided


def long_run_covariance(
    series: FloatArray, bandwidth: str | float
) -> tuple[FloatArray, FloatArray]:
    """The sums of E(u_t u_t-j') over all j, and over j >= 0, for a series of mean 0.

    `bandwidth` is a number of lags, or a rule: "newey-west" is floor(4 (n / 100)^(2/9)) lags,
    "andrews" is `andrews_bandwidth`, and "prewhitened" applies that to the residuals of a VAR(1)
    and recolours (Andrews and Monahan 1992), with no cap on the VAR's roots.
    """
    if bandwidth == "newey-west":
        bandwidth = math.floor(4 * (series.shape[-2] / 100) ** (2 / 9))
    if not isinstance(bandwidth, str):
        return _kernel_sums(series, bandwidth + 1)
    if bandwidth == "andrews":
        return _kernel_sums(series, andrews_bandwidth(series))
    if bandwidth != "prewhitened":
        raise ValueError(f"the bandwidth {bandwidth!r} is not a number or among {BANDWIDTH_RULES}")
    past, present = series[..., :-1, :], series[..., 1:, :]
    slope = least_squares(present, past).mT
    white = present - past @ slope.mT
    total, one_sided = _kernel_sums(white, andrews_bandwidth(white))
    colour = np.linalg.inv(np.eye(series.shape[-1]) - slope)
    variance = series.mT @ series / series.shape[-2]
    # Sum u_t = A u_t-1 + e_t against u_t-j, and then u_t-j = A u_t-j-1 + e_t-j against e_t.
    ahead = one_sided - white.mT @ white / white.shape[-2]
    return colour @ total @ colour.mT, colour @ (variance + ahead @ colour.mT)
