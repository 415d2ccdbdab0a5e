"""GARCH(1, 1) in each coordinate, from the unconditional variance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.labels import Label, read_array
from simlib.experiments.processes.errors.distribution import Errors


class _Weights(Label):
    def values(self, given: object) -> list[Any]:
        """One value, which is a pair."""
        weights = read_array(self.name, given)
        if weights.shape != (2,):
            raise SimlibError(
                f"garch has the shape {weights.shape}. "
                "Give the weights [a, b] of the last squared shock and variance."
            )
        if not (weights.min() >= 0 and weights.sum() < 1):
            raise SimlibError("garch has no finite variance. Choose a, b >= 0 with a + b < 1.")
        return [weights.tolist()]


def garch(normals: FloatArray, partners: FloatArray, weights: Sequence[float]) -> FloatArray:
    """The variance is 1 - a - b + a e_t-1^2 + b h_t-1, for the weights (a, b)."""
    (a, b), shocks = weights, np.array(normals)
    variance = np.ones_like(shocks[..., 0, :])
    for shock in np.moveaxis(shocks, -2, 0):
        shock *= np.sqrt(variance)
        variance = 1 - a - b + a * shock**2 + b * variance
    return shocks


_WEIGHTS = _Weights(
    "garch",
    "real",
    summary="the weights `[a, b]` of the last squared innovation and of the last variance",
    details="Neither is negative, and their sum is below 1.",
)
ERRORS = [
    Errors(
        "garch",
        garch,
        (_WEIGHTS,),
        lambda weights: (0, 0, *weights),
        summary="A GARCH(1, 1) process in each series, started at its unconditional variance.",
    )
]
