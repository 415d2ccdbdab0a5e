"""Tests of the residuals of a vector autoregression, [time, equation]."""

import math
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.estimation import log_variance


@dataclass(frozen=True)
class Diagnostic:
    """A statistic that is chi-squared if it has one number of `degrees`, and F if it has two."""

    statistic: float
    degrees: tuple[int, ...]

    @property
    def pvalue(self) -> float:
        """NaN if the sample is too short for the test."""
        from scipy.special import chdtrc, fdtrc

        if not self.degrees:
            return math.nan
        return float((chdtrc if len(self.degrees) == 1 else fdtrc)(*self.degrees, self.statistic))


_BLOCK = 4096  # rows
_TOO_SHORT = Diagnostic(math.nan, ())


def _lagged(series: FloatArray, order: int) -> FloatArray:
    padded = np.pad(series, [(order, 0), (0, 0)])
    return np.hstack([padded[order - i : -i] for i in range(1, order + 1)])


def _triangle(*columns: FloatArray) -> FloatArray:
    """R of the QR decomposition of the columns side by side, without a copy of them all.

    Its lower right corner has the same products as the residuals of the last columns on the others.
    """
    triangle = np.empty((0, sum(each.shape[1] for each in columns)))
    for first in range(0, len(columns[0]), _BLOCK):
        block = np.hstack([each[first : first + _BLOCK] for each in columns])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block]), mode="r"))
    return triangle


def autocorrelation(errors: FloatArray, regressors: FloatArray, order: int) -> Diagnostic:
    """Godfrey's (1978) test of lags 1..order, with zeros before the sample, in Rao's F form.

    For one equation this is the usual F test of the added regressors.
    """
    (nobs, p), added = errors.shape, order * errors.shape[1]
    left = nobs - regressors.shape[1] - added
    if left < p:
        return _TOO_SHORT
    rest = _triangle(regressors, _lagged(errors, order), errors)[-p:, -p:] * math.sqrt(p / nobs)
    root = math.sqrt((p**2 * added**2 - 4) / (p**2 + added**2 - 5)) if p > 1 else 1.0
    degrees = p * added, (left - (p - added + 1) / 2) * root - p * added / 2 + 1
    gain = math.expm1((log_variance(errors) - log_variance(rest)) / root)
    return Diagnostic(max(gain, 0) * degrees[1] / degrees[0], (degrees[0], int(degrees[1] + 1e-9)))


def arch(errors: FloatArray, order: int) -> Diagnostic:
    """Engle's (1982) test for one equation: the F test of its squares on their own lags."""
    left = len(errors) - 2 * order - 1
    if left < 1:
        return _TOO_SHORT
    squares, lagged = errors[order:] ** 2, _lagged(errors**2, order)[order:]
    centred = squares - squares.mean()
    rest = residuals(centred, lagged - lagged.mean(axis=0))
    gain = float((centred**2).sum() / (rest**2).sum()) - 1
    return Diagnostic(max(gain, 0) * left / order, (order, left))


def _normal_skewness(skewness: FloatArray, n: float) -> FloatArray:
    """D'Agostino's transformation."""
    kurtosis = (
        3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    )
    spread = math.sqrt(2 * (kurtosis - 1)) - 1
    scale = math.sqrt((spread - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    return np.arcsinh(skewness * scale) / math.sqrt(math.log(spread) / 2)


def _normal_kurtosis(kurtosis: FloatArray, skewness: FloatArray, n: float) -> FloatArray:
    """A gamma distribution given the skewness, and then Wilson and Hilferty's cube root."""
    common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    shape = common * ((n - 2) * (n**2 + 27 * n - 70) + skewness**2 * (n - 7) * (n**2 + 2 * n - 5))
    gamma = common * (n**3 + 37 * n**2 + 11 * n - 313) * (kurtosis - 1 - skewness**2) / 2
    return (np.cbrt(gamma / shape) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)


def normality(errors: FloatArray) -> Diagnostic:
    """Doornik and Hansen's (2008) test, which no scaling or reordering of equations changes."""
    nobs, p = errors.shape
    if nobs < max(8, p + 2):
        return _TOO_SHORT
    centred = errors - errors.mean(axis=0)
    left, _, right = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    white = left @ right * math.sqrt(nobs)
    skewness, kurtosis = (white**3).mean(axis=0), (white**4).mean(axis=0)
    scores = _normal_skewness(skewness, nobs), _normal_kurtosis(kurtosis, skewness, nobs)
    return Diagnostic(float(np.square(scores).sum()), (2 * p,))
