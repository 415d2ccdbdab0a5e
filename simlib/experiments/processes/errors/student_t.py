"""Student's t, by the polar method of Bailey (1994) with the radius and angle of two normals."""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.labels import Quantity
from simlib.experiments.processes.errors.distribution import Errors


def student_t(normals: FloatArray, partners: FloatArray, degrees: float) -> FloatArray:
    """Scaled to variance 1."""
    square = (normals**2 + partners**2) / degrees
    return normals * np.sqrt(np.expm1(square) / square * (1 - 2 / degrees))


_DEGREES = Quantity("degrees", "real", minimum=2.1, summary="the degrees of freedom")
ERRORS = [
    Errors(
        "student-t",
        student_t,
        (_DEGREES,),
        lambda degrees: (degrees, 0, 0, 0),
        summary="Student's t distribution.",
    )
]
