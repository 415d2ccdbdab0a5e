"""The t-test of error correction in the conditional model (Banerjee, Dolado and Mestre 1998).

The first series' change is regressed on the lagged levels and lagged changes of all series, and on
the current changes of the others. Those must be weakly exogenous.
"""

from typing import Any

import numpy as np

import simlib

from .regressions import Array, first_on_others, lagged, t_ratio, terms


@simlib.functional(tail="lower")
def limit(J: Any, case: str) -> Array:
    """The regressor is k'F, what the terms and the other trends leave of the first."""
    F = J.given(terms(case))
    M = simlib.integral(F, F)
    k = first_on_others(M)
    return (k.mT @ simlib.integral(F, J[0].d) / np.sqrt(k.mT @ M @ k))[:, 0, 0]


@simlib.statistic(limit=limit)
def ecm(x: Array, lags: int, case: str) -> Array:
    """Tests that the first series has no error correction (Banerjee, Dolado and Mestre)."""
    levels, changes, earlier = lagged(x, lags)
    others = [*earlier, changes[..., 1:], levels[..., 1:]]
    return t_ratio(changes[..., :1], levels[..., :1], others, case)
