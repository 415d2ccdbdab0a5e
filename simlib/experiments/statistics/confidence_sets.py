"""Properties of the confidence set for a coefficient of beta that inverts LR or LRC."""

from dataclasses import replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.confidence_sets import Kind, Projection, invert
from simlib.econometrics.estimation import canonical_variates
from simlib.experiments.bootstrap.labels import TEST_LEVEL
from simlib.experiments.cells import Cell
from simlib.experiments.critical.cutoffs import FIXED, LR, LRC, TYPE2, critical_value, score
from simlib.experiments.labels import Label
from simlib.experiments.processes.process import Batch
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.estimates import (
    COEFFICIENT,
    true_coefficient,
    why_no_coefficient,
)
from simlib.experiments.statistics.known_vectors import METHOD, why_no_level, why_no_method

_INVERTS = Label(
    "inverts",
    "text",
    LR,
    choices=(LR, LRC),
    summary="the test that a confidence set inverts",
)
SET_METHODS = (*FIXED, *TYPE2)


def _sets(cell: Cell, batch: Batch) -> Projection:
    samples, r, test = batch.samples(cell), cell["r"], Cell(cell["inverts"], cell.labels)
    strength = batch.ratio(cell, "trace", r - 1)[samples.regular]
    allowed = critical_value(test, strength, score(cell["test_level"])) / batch.nobs
    weights = np.zeros((samples.model.long_run.shape[-1] - r, r))
    weights[true_coefficient(cell, batch)[1:]] = 1
    variates = canonical_variates(*samples.model.concentrated)
    return invert(*variates, weights, allowed, restricted=test.statistic == LRC)


def _indicator(cell: Cell, batch: Batch) -> FloatArray:
    found = batch.shared(Cell("sets", cell.labels), lambda: _sets(cell, batch))
    if cell.statistic == "coverage":
        return batch.samples(cell).draws(found.contains(true_coefficient(cell, batch)[0]))
    kinds = [Kind.EMPTY] if cell.statistic == "empty" else [Kind.TWO_RAYS, Kind.WHOLE_LINE]
    return batch.samples(cell).draws(np.isin(found.kind, kinds))


STATISTICS = [
    Statistic(
        name,
        f"Gives 1 if the confidence set for a coefficient of beta {what}, and else 0.",
        _indicator,
        why_invalid=lambda cell, process: (
            why_no_method(cell, SET_METHODS)
            or why_no_level(cell)
            or why_no_coefficient(cell, process)
        ),
        labels=(replace(METHOD, default="bound"), _INVERTS, TEST_LEVEL, COEFFICIENT),
        on_vectors=True,
        quantities=lambda cell: ["mean"],
        needs="`0 < r < p`, and true vectors that can be solved for the first `r` series",
    )
    for name, what in {
        "coverage": "holds its true value",
        "unbounded": "is two rays or the whole line",
        "empty": "is empty",
    }.items()
]
