"""The numerical projection of a confidence set for beta, for ranks that have no quadric.

In canonical variates the linear combination is tr((C'beta)^-1 K'beta). Write it as the tangent of
an angle, so that infinity is a point like any other, and turn that angle as far as the test allows.
"""

import cmath
import math

import numpy as np

from simlib.econometrics.arrays import FloatArray

_STEP = 1e-7  # |(C + i step K)'beta| has the ratio's denominator and numerator as its two parts
_WIDEST = 3  # searches also start from both ends of so many axes


class _Region:
    """The vectors (I, widths * x)' that are not rejected; x is then within the unit ball."""

    def __init__(self, eigenvalues: FloatArray, pencil: FloatArray, ceiling: float) -> None:
        self.errors, self.pencil, self.ceiling = (1 - eigenvalues)[:, None], pencil, ceiling
        self.rank = pencil.shape[1]
        strong, weak = np.split(self.errors, [self.rank])
        self.depth = ceiling - np.log(strong).sum()
        self.widths = np.sqrt(math.expm1(self.depth) / (weak / strong.T - math.exp(self.depth)))
        self.origin = np.zeros(self.widths.size)
        self.centre = cmath.phase(self._fraction(self.origin)[0])

    def _beta(self, x: FloatArray) -> FloatArray:
        return np.vstack([np.eye(self.rank), self.widths * x.reshape(self.widths.shape)])

    def _slope(self, side: FloatArray, beta: FloatArray) -> FloatArray:
        """The gradient in x of log |side'beta|."""
        return (side[self.rank :] @ np.linalg.inv(beta.T @ side) * self.widths).ravel()

    def _fraction(self, x: FloatArray) -> tuple[complex, FloatArray]:
        """denominator + i numerator, and its gradient."""
        beta = self._beta(x)
        value = np.linalg.det(self.pencil.T @ beta)
        slope = value * self._slope(self.pencil, beta)
        return value.real + 1j * value.imag / _STEP, slope.real + 1j * slope.imag / _STEP

    def angle(self, x: FloatArray) -> tuple[float, FloatArray]:
        """The angle less that of the estimate, and its gradient."""
        value, slope = self._fraction(x)
        return cmath.phase(value * cmath.rect(1, -self.centre)), (slope / value).imag

    def edge(self, direction: FloatArray) -> FloatArray:
        """The boundary point in a direction. The set is star-shaped, by Cauchy and Binet."""
        from scipy.optimize import brentq

        unit = direction / np.linalg.norm(direction)
        tail = self._beta(unit)[self.rank :]
        weighted = tail * np.sqrt(self.errors[self.rank :] / self.errors[: self.rank].T)
        fitted, total = np.linalg.svdvals([weighted, tail]) ** 2

        def excess(square: float) -> float:
            return (np.log1p(square * fitted) - np.log1p(square * total)).sum() - self.depth

        return unit if excess(1) <= 0 else unit * math.sqrt(brentq(excess, 0, 1, xtol=1e-14))

    def turn(self, start: FloatArray, sign: int) -> float:
        """The largest of sign * angle that a local search along the boundary meets."""
        from scipy.optimize import minimize

        unit, farthest = min(float(np.linalg.norm(self.angle(self.origin)[1])), 1.0), 0.0

        def loss(direction: FloatArray) -> tuple[float, FloatArray]:
            nonlocal farthest
            x = self.edge(direction)
            (value, slope), beta = self.angle(x), self._beta(x)
            normal = self._slope(beta, beta) - self._slope(self.errors * beta, beta)
            along = (slope - normal * (slope @ x) / (normal @ x)) * (x @ x) / (x @ direction)
            farthest = max(farthest, sign * value)
            return -sign * value / unit, -sign * along / unit

        minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-5, "maxiter": 60})
        return farthest


def search_arc(
    eigenvalues: FloatArray, top: FloatArray, bottom: FloatArray, ceiling: float
) -> tuple[float, float]:
    """The ends of tr((bottom'beta)^-1 top'beta) over log(|beta'D beta| / |beta'beta|) <= ceiling.

    The arc runs upwards from the first end, through infinity if the second is lower. The ends are
    infinite for the whole line and NaN for an empty set. Each finite end is attained by a beta
    that is not rejected, so a search that misses the farthest one gives too small a set.
    """
    logs, rank = np.log1p(-eigenvalues), top.shape[1]
    if ceiling <= logs[:rank].sum():
        return math.nan, math.nan
    if ceiling >= logs[: rank - 1].sum() + logs[rank] - 1e-12:
        return -math.inf, math.inf  # the last vector can turn full circle, towards the next one
    basis, triangle = np.linalg.qr(bottom)
    top = np.linalg.solve(triangle.T, top.T).T
    shift, rest = np.trace(basis.T @ top), top - basis @ (basis.T @ top)
    scale = np.linalg.norm(rest)
    region = _Region(eigenvalues, basis + 1j * _STEP * rest / scale, ceiling)
    axes = np.eye(region.widths.size)[np.argsort(-region.widths, axis=None)[:_WIDEST]]
    down = up = 0.0
    steepest = region.angle(region.origin)[1]
    steepest /= np.linalg.norm(steepest)
    for start in (steepest, -steepest, *axes, *-axes):
        down, up = max(down, region.turn(start, -1)), max(up, region.turn(start, 1))
        if down + up >= math.pi:
            return -math.inf, math.inf
    ends = shift + scale * np.tan([region.centre - down, region.centre + up])
    return ends[0], ends[1]
