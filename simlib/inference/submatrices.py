"""Kurozumi's (2003) tests on the rows of beta and beta_perp that belong to chosen variables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simlib.data.table import folded, rejoined
from simlib.econometrics.submatrix import submatrix_test
from simlib.errors import SimlibError, unknown
from simlib.inference.model import Model
from simlib.report.data_results import SubmatrixRanks


def _rows(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    lower = list(map(folded, names))
    wanted = rejoined(wanted, lambda name: folded(name) in lower)
    for name in wanted:
        if folded(name) not in lower:
            raise unknown("variable in --submatrix", name, names)
    return sorted({names.index(n) if n in names else lower.index(folded(n)) for n in wanted})


def submatrix_tests(
    model: Model, rank: int, wanted: Sequence[str], level: float
) -> tuple[SubmatrixRanks, ...]:
    """Both tests, given the cointegrating rank."""
    specification, names = model.specification, model.specification.sample.names
    rows = _rows(names, wanted)
    if specification.case == "trend" or specification.exogenous or specification.breaks:
        raise SimlibError(
            "--submatrix has no known limit in the case trend, nor with exogenous variables or "
            "breaks. Choose another model."
        )
    if not 0 < rank < model.p or len(rows) == model.p:
        raise SimlibError(
            f"--submatrix needs some of the {model.p} variables, not all, and a rank between 1 "
            f"and {model.p - 1}; it has {len(rows)} and rank {rank}. Choose them, or give --rank."
        )
    # The statistics depend on the variables' units, unless those are fixed by the data.
    regression, trending = model.regression, specification.case == "constant"
    spreads = regression.concentrated[0].std(axis=0)
    padded = np.pad(spreads, (0, len(model.long_run) - model.p), constant_values=1)
    lagged = np.tile(spreads, model.lags - 1)
    free = np.pad(lagged, (0, len(model.free) - len(lagged)), constant_values=1)
    standard = replace(
        regression,
        changes=regression.changes / spreads,
        long_run=regression.long_run / padded,
        free=regression.free / free,
    )
    found = []
    for matrix in ("beta", "beta_perp"):
        test = submatrix_test(standard, rank, rows, complement=matrix != "beta", trending=trending)
        ranks = range(min(test.rows, test.columns))
        found.append(
            SubmatrixRanks(
                matrix,
                tuple(names[row] for row in rows),
                np.array([test.statistic(f) for f in ranks]),
                tuple(test.degrees(f) for f in ranks),
                np.array([test.pvalue(f) for f in ranks]),
                int(test.selected_rank(level)),
            )
        )
    return tuple(found)
