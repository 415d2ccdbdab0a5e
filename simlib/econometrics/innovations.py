"""Innovations of mean 0 and variance 1, made from standard normals without rejection."""

import math
from dataclasses import dataclass

import numpy as np

from simlib.econometrics.arrays import FloatArray


@dataclass(frozen=True)
class Innovations:
    """Gaussian, unless one of these is set. Coordinates are independent."""

    degrees: float = 0.0  # of Student's t
    spread: float = 0.0  # sigma of a lognormal; its sign is that of the skewness
    garch: tuple[float, float] = (0.0, 0.0)  # the weights of e_t-1^2 and h_t-1

    def of(self, normals: FloatArray, partners: FloatArray) -> FloatArray:
        """The innovations [..., time, coordinate]. Only t needs the second set of normals."""
        if self.degrees:  # the polar method of Bailey (1994), with the normals' radius and angle
            square = (normals**2 + partners**2) / self.degrees
            return normals * np.sqrt(np.expm1(square) / square * (1 - 2 / self.degrees))
        if self.spread:
            scale = math.copysign(math.sqrt(math.expm1(self.spread**2)), self.spread)
            return np.expm1(self.spread * normals - self.spread**2 / 2) / scale
        if not any(self.garch):
            return normals
        (a, b), shocks = self.garch, np.array(normals)
        variance = np.ones_like(shocks[..., 0, :])
        for shock in np.moveaxis(shocks, -2, 0):
            shock *= np.sqrt(variance)
            variance = 1 - a - b + a * shock**2 + b * variance
        return shocks


def lognormal_spread(skewness: float) -> float:
    """The sigma at which (exp(sigma^2) + 2) sqrt(exp(sigma^2) - 1) is the skewness."""
    root = 2 * math.sinh(math.asinh(skewness / 2) / 3)  # of x^3 + 3 x = skewness
    return math.copysign(math.sqrt(math.log1p(root**2)), skewness)
