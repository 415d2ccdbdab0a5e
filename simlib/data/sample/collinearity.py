"""Finding a series that is constant, or a combination of the others and a constant."""

import numpy as np

from simlib.econometrics.arrays import FloatArray

_ROUNDING = 16 * np.finfo(float).eps
_TOLERANCE = 1e-7  # of a series' changes: finds a combination that was saved with ten digits
IDENTITY = 1e-3  # of a series' changes: so little is left by rounding, and by no real relation


def rounding_step(series: FloatArray) -> float:
    """The gap between the numbers in which a series was saved, at its largest; 0 for doubles.

    Stata saves single precision by default, and a text file may have few digits.
    """
    sizes = abs(series[series != 0])
    if not len(sizes) or not 1e-30 < sizes.min() <= sizes.max() < 1e30:
        return 0.0
    single, units = float(np.spacing(np.float32(sizes.max()))), 10 ** np.floor(np.log10(sizes))
    for digits in range(9):
        scaled = sizes / units * 10**digits
        if (abs(scaled - scaled.round()) < 1e-5).all():
            return max(float(units.max()) / 10**digits, single)
    return single * bool((sizes.astype(np.float32) == sizes).all())


def within_rounding(
    changes: FloatArray, steps: FloatArray, most: float
) -> tuple[int, list[int]] | None:
    """The first column that earlier ones span but for rounding to these `steps`, and those.

    They must leave no more than the share `most` of it, and the matrix must have full rank.
    """
    norms = np.linalg.norm(changes, axis=0)
    triangle = np.asarray(np.linalg.qr(changes / norms, mode="r"))
    weights = abs(np.linalg.inv(triangle))  # each column's combination has the length 1
    noise = steps / 2 * np.sqrt(len(changes)) / norms
    for j in np.flatnonzero((noise @ weights >= 1) & (abs(np.diag(triangle)) <= most)).tolist():
        return j, np.flatnonzero(weights[:j, j] > 0.02 * weights[:j, j].max()).tolist()
    return None


def dependent_column(values: FloatArray, steps: FloatArray) -> tuple[int, list[int]] | None:
    """The first such column, and the earlier columns that make it up; none if it is constant.

    The columns were rounded to these `steps`. The test is on the changes, since the levels of
    cointegrated series are nearly collinear.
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
    return within_rounding(changes, steps / sizes, IDENTITY)
