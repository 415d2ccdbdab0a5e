"""Finding a series that is constant, or a combination of the others and a constant."""

import numpy as np

from simlib.econometrics.arrays import FloatArray

_ROUNDING = 16 * np.finfo(float).eps
_TOLERANCE = 1e-7  # of a series' changes: finds a combination that was saved with ten digits


def dependent_column(values: FloatArray) -> tuple[int, list[int]] | None:
    """The first such column, and the earlier columns that make it up; none if it is constant.

    The test is on the changes, since the levels of cointegrated series are nearly collinear.
    """
    sizes = abs(values).max(axis=0)
    changes = np.diff(values / np.where(sizes > 0, sizes, 1), axis=0)
    if (constant := abs(changes).max(axis=0) <= _ROUNDING).any():
        return int(constant.argmax()), []
    norms = np.linalg.norm(changes, axis=0)
    noise = _ROUNDING * np.sqrt(len(changes)) / norms
    triangle = np.asarray(np.linalg.qr(changes / norms, mode="r"))
    for column in range(1, values.shape[1]):
        weights = np.linalg.solve(triangle[:column, :column], triangle[:column, column])
        bound = _TOLERANCE + noise[column] + abs(weights) @ noise[:column]
        if abs(triangle[column, column]) <= bound:
            return column, np.flatnonzero(abs(weights) > 1e-5 * abs(weights).max()).tolist()
    return None
