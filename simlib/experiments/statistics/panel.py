"""Panels: several units with one process each, and no feedback or relation between them."""

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.processes.process import Batch, Process, why_not_fitted
from simlib.experiments.statistic import Limit, Statistic


def _units(cell: Cell, process: Process) -> int:
    truth = process.truth(cell)
    return truth.units if truth else 0


def _why_invalid(cell: Cell, process: Process) -> str | None:
    """The sample need only be long enough for one unit."""
    units = _units(cell, process)
    if not units:
        return "panel-trace needs a panel: add units = N to the table of a process"
    if cell["r"] % units:
        return "r is the rank of the whole panel: choose a multiple of units"
    return why_not_fitted(cell, units)


def _summed_traces(cell: Cell, batch: Batch) -> FloatArray:
    """The moments are of (beta, beta_perp)' X, where both parts run unit by unit."""
    units, s, layout = batch.truth.units, cell["s"], batch.layout
    owners = np.repeat(
        [*range(units)] * 2, [s // units] * units + [(layout.p - s) // units] * units
    )
    total = np.zeros(())
    for unit in range(units):
        own = np.append(np.ones(layout.terms, bool), np.tile(owners == unit, layout.lags + 1))
        given, levels, changes = (
            tuple(i for i in part if own[i]) for part in layout.roles(CASES[cell["case"]])
        )
        total = total + batch.products.ratio("trace", cell["r"] // units, (given, levels, changes))
    return total


def _limit(cell: Cell, process: Process) -> Limit:
    """A unit whose one common trend drifts contributes chi-squared(1)."""
    units = _units(cell, process)
    return (
        ChiSquared(units) if CASES[cell["case"]].drifts and cell["p"] - cell["r"] == units else None
    )


STATISTICS = [
    Statistic(
        "panel-trace",
        "Tests the rank of a panel by the sum of the units' own trace statistics.",
        _summed_traces,
        why_invalid=_why_invalid,
        limit=_limit,
        needs="a process table with `units`, and an `r` that is a multiple of `units`",
    )
]
