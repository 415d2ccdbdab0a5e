"""Bootstrap p-values of many data sets, from no more samples than a test needs."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray

Numbers: TypeAlias = NDArray[np.int64]
# For each pair of a data set and a first sample, UNIT samples: [statistic, pair, sample].
Draw: TypeAlias = Callable[[Numbers, Numbers], FloatArray]

UNIT = 8  # samples that are drawn together: whole vectors on any processor
SLACK = 1e-12  # a p-value that equals the level may miss it by a rounding error
_CAUTION = 0.7  # the share of the samples that a data set is expected to need, which are drawn


def sequential_pvalues(
    observed: FloatArray, draw: Draw, samples: int, level: float, tail: str = "upper"
) -> FloatArray:
    """(1 + the samples as extreme) / (1 + samples), for `observed` [statistic, data set].

    For both tails it is twice the smaller one. A p-value above the level is given as 1, so a data
    set needs no more samples once that is certain (Besag and Clifford 1991). A sample that fails
    counts as extreme, but if the first UNIT all fail, the p-value does too.
    """
    signs = np.array({"upper": [1], "both": [1, -1]}.get(tail, [-1]))[:, None, None, None]
    enough = int((level + SLACK) * (samples + 1) / len(signs))  # so many extreme samples decide it
    extreme = np.zeros((len(signs), *observed.shape))
    drawn, failed = np.zeros(observed.shape[1], np.int64), ~np.isfinite(observed)
    while True:
        fewest = np.where(failed, samples + 1, extreme.min(axis=0)).min(axis=0)
        missing = np.maximum(enough - fewest, (drawn == 0) & ~failed.all(axis=0))
        wanted = missing * np.maximum(_CAUTION * (drawn + 1) / (fewest + 1), 1)
        units = np.ceil(np.clip(samples - drawn, 0, wanted) / UNIT).astype(np.int64)
        if not units.any():
            break
        sets = np.repeat(np.arange(len(units)), units)
        firsts = drawn[sets] + UNIT * (np.arange(len(sets)) - (units.cumsum() - units)[sets])
        values, spare = draw(sets, firsts), firsts[:, None] + np.arange(UNIT) >= samples
        values[~np.isfinite(values)] = np.nan
        milder = (signs * values < signs * observed[:, sets, None]) | spare
        starts = (units.cumsum() - units)[units > 0]
        extreme[..., units > 0] += np.add.reduceat(UNIT - milder.sum(axis=-1), starts, axis=-1)
        opening = firsts == 0
        failed[:, sets[opening]] |= (np.isnan(values[:, opening]) | spare[opening]).all(axis=-1)
        drawn += UNIT * units
    found = np.minimum(len(signs) * (1 + extreme.min(axis=0)) / (1 + samples), 1)
    return np.where(failed, np.nan, np.where(found > level + SLACK, 1.0, found))
