"""Lognormal innovations, or their mirror image, with a given skewness."""

import math

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.labels import Quantity
from simlib.experiments.processes.errors.distribution import Errors


def lognormal_spread(skewness: float) -> float:
    """The sigma at which (exp(sigma^2) + 2) sqrt(exp(sigma^2) - 1) is the skewness."""
    root = 2 * math.sinh(math.asinh(skewness / 2) / 3)  # of x^3 + 3 x = skewness
    return math.copysign(math.sqrt(math.log1p(root**2)), skewness)


def skewed(normals: FloatArray, partners: FloatArray, skewness: float) -> FloatArray:
    """Centred and scaled; normal at skewness 0."""
    spread = lognormal_spread(skewness)
    scale = math.copysign(math.sqrt(math.expm1(spread**2)), spread)
    return np.expm1(spread * normals - spread**2 / 2) / scale if spread else normals


_SKEWNESS = Quantity("skewness", "real", minimum=-100, maximum=100, summary="the skewness")
ERRORS = [
    Errors(
        "skewed",
        skewed,
        (_SKEWNESS,),
        lambda x: (0, lognormal_spread(x), 0, 0),
        summary="A lognormal distribution, or its mirror image if the skewness is negative.",
    )
]
