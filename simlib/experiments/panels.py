"""Panels: several units with one process each, and no feedback or relation between them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import Case
from simlib.experiments.likelihood import Layout
from simlib.experiments.rank_tests import rank_statistic

_BLOCKS = ("alpha", "beta", "local_alpha", "local_beta", "gamma")
_REPEATED = ("constant", "trend", "beta_constant", "beta_trend", "initial")


def stacked(unit: Mapping[str, Any]) -> dict[str, Any]:
    """The table of the whole panel. Its variables, and its relations, run unit by unit."""
    count, common = unit["units"], unit.get("unit_correlation", 0.0)
    correlations = common + (1 - common) * np.eye(count)
    return {
        **unit,
        **{key: np.kron(np.eye(count), unit[key]) + 0.0 for key in _BLOCKS if key in unit},
        **{key: np.tile(unit[key], count) for key in _REPEATED if key in unit},
        "omega": np.kron(correlations, unit.get("omega", np.eye(unit["p"]))) + 0.0,
        "p": count * unit["p"],
    }


def summed_traces(
    moments: FloatArray, layout: Layout, case: Case, units: int, s: int, r: int
) -> FloatArray:
    """The sum of the trace statistics, over T, of each unit's own model at rank r / units.

    The moments are in the coordinates (beta, beta_perp)' X, where both parts run unit by unit.
    """
    from simlib.kernels.regression import regress

    owners = np.repeat(
        [*range(units)] * 2, [s // units] * units + [(layout.p - s) // units] * units
    )
    total = np.zeros(())
    for unit in range(units):
        own = np.append(np.ones(layout.terms, bool), np.tile(owners == unit, layout.lags + 1))
        series = ([i for i in part if own[i]] for part in layout.regression(case))
        roots, gains = map(np.log1p, regress(moments, *series, studentised=True, roots=r > 0))
        total = total + rank_statistic("trace", r // units, roots, gains)
    return total
