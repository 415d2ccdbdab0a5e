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
MOST_DRAWN = 1 << 13  # for one data set, those that fail included
SLACK = 1e-12  # a p-value that equals the level may miss it by a rounding error
_CAUTION = 0.7  # the share of the samples that a data set is expected to need, which are drawn


def sequential_pvalues(
    observed: FloatArray, draw: Draw, samples: int, level: float, tail: str = "upper"
) -> FloatArray:
    """(1 + the samples as extreme) / (1 + samples), for `observed` [statistic, data set].

    For both tails it is twice the smaller one. A p-value above the level is given as 1, so a data
    set needs no more samples once that is certain.

    The data's own statistic could be computed, so a sample whose statistic cannot is replaced by
    the next. The p-value fails if the first UNIT samples all do, or if MOST_DRAWN are too few.
    """
    signs = np.array({"upper": [1], "both": [1, -1]}.get(tail, [-1]))[:, None, None]
    enough = int((level + SLACK) * (samples + 1) / len(signs))  # so many extreme samples decide it
    extreme, counted = np.zeros((len(signs), *observed.shape)), np.zeros(observed.shape)
    drawn, failed = np.zeros(observed.shape[1], np.int64), ~np.isfinite(observed)
    while True:
        fewest = extreme.min(axis=0)
        missing = np.where(failed, 0, np.maximum(enough - fewest, drawn == 0))
        expected = missing * np.maximum(_CAUTION * (counted + 1) / (fewest + 1), 1)
        wanted = np.minimum(expected, samples - counted)
        units = np.ceil(np.minimum(wanted.max(axis=0), MOST_DRAWN - drawn) / UNIT).astype(np.int64)
        if not units.any():
            break
        going, sets = np.flatnonzero(units), np.repeat(np.arange(len(units)), units)
        starts, lengths = UNIT * (units.cumsum() - units), UNIT * units[going]
        firsts = (drawn - starts)[sets] + UNIT * np.arange(len(sets))
        values = draw(sets, firsts)
        usable = np.isfinite(values)
        failed[:, sets[firsts == 0]] |= ~usable[:, firsts == 0].any(axis=-1)
        values, usable = values.reshape(len(values), -1), usable.reshape(len(values), -1)
        # The samples of all data sets lie in one row. Each takes as many as it has room for.
        so_far, starts = usable.cumsum(axis=1), starts[going]
        room = samples - counted[:, going] + so_far[:, starts] - usable[:, starts]
        usable &= so_far <= room.repeat(lengths, axis=1)
        beyond = signs * values >= signs * observed[:, going].repeat(lengths, axis=1)
        extreme[..., going] += np.add.reduceat(beyond & usable, starts, axis=-1, dtype=float)
        counted[:, going] += np.add.reduceat(usable, starts, axis=-1, dtype=float)
        drawn += UNIT * units
    found = np.minimum(len(signs) * (1 + fewest) / (1 + samples), 1)
    return np.where(failed | (wanted > 0), np.nan, np.where(found > level + SLACK, 1.0, found))
