"""Johansen's sequential procedure: the first rank that the trace test does not reject."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.bootstrap.nesting import bootstrap_pvalues
from simlib.experiments.bootstrap.pvalues import SLACK
from simlib.experiments.cells import Cell
from simlib.experiments.labels import Label
from simlib.experiments.processes.process import Batch, Process, why_not_fitted
from simlib.experiments.statistic import Statistic
from simlib.experiments.statistics.rank import TRACE
from simlib.text.delimited import DelimitedText

SELECTION_LEVEL = Label(
    "selection_level",
    "real",
    0.05,
    summary="the level of the tests that select a rank",
    details="`selected-rank` takes 0.1, 0.05 or 0.01. With a bootstrap, and for the other "
    "statistics, other levels up to 0.5 are allowed.",
)
LEVELS = {0.1: "q90", 0.05: "q95", 0.01: "q99"}
MOST_TRENDS = 30
# Quantiles of the reference store, written by scripts/critical_values.py. They are part of the
# draws, so they are fixed here and not looked up.
TABLE = Path(__file__).with_name("trace_quantiles.csv")


@cache
def _quantiles() -> dict[tuple[str, int], dict[str, str]]:
    header, *lines = (x for _, x in DelimitedText(TABLE.read_text(), TABLE.name).records(",") if x)
    return {(line[0], int(line[1])): dict(zip(header, line, strict=True)) for line in lines}


def critical_value(case: str, trends: int, level: float) -> float:
    """Of the trace test's limit at the correct rank."""
    return float(_quantiles()[case, trends][LEVELS[level]])


def _why_invalid(cell: Cell, process: Process) -> str | None:
    if cell["selection_level"] in LEVELS and cell["p"] <= MOST_TRENDS:
        return why_not_fitted(cell)
    return (
        "selected-rank has no such critical values: "
        f"choose p <= {MOST_TRENDS}, and selection_level 0.1, 0.05 or 0.01"
    )


def _selected_rank(cell: Cell, batch: Batch) -> FloatArray:
    """It fails if one of the trace statistics does."""
    p, level = cell["p"], cell["selection_level"]
    traces = np.array([batch.ratio(cell, "trace", r) for r in reversed(range(p))])[::-1]
    bounds = np.array([[critical_value(cell["case"], p - r, level)] for r in range(p)])
    rejected = np.cumprod(traces > bounds, axis=0).sum(axis=0)
    return np.where(np.isfinite(traces).all(axis=0), rejected, np.nan)


def _selected_by_bootstrap(cell: Cell, batch: Batch) -> FloatArray:
    """A replication is resampled at the next rank only if it has rejected the one before."""
    found, level, going = np.zeros(len(batch.numbers)), cell["selection_level"], batch.wanted
    for r in (r for r in range(cell["p"]) if going.any()):
        test = Cell(TRACE.name, cell.labels | {"r": r})
        (pvalues,) = bootstrap_pvalues(TRACE, [test], batch, level, going)
        found[going & np.isnan(pvalues)] = np.nan
        going = pvalues < 1
        found += going
    return found


def _why_no_bootstrap(cell: Cell, process: Process) -> str | None:
    if 1 / (cell["samples"] + 1) <= cell["selection_level"] + SLACK <= 0.5 + SLACK:
        return None
    return "no bootstrap test has this selection_level: choose it from 1 / (samples + 1) to 0.5"


_SELECTED_RANK = Statistic(
    "selected-rank",
    "Gives the first rank that the trace test does not reject.",
    _selected_rank,
    why_invalid=_why_invalid,
    labels=(SELECTION_LEVEL,),
    interchangeable=("r",),
    canonical=lambda cell: cell.but(r=0),  # it tests every r
    quantities=lambda cell: [f"share-{k}" for k in range(cell["p"] + 1)],
    null_model="rank",
    needs="`p <= 30`, unless it has a bootstrap",
)
_BY_BOOTSTRAP = replace(_SELECTED_RANK, draw=_selected_by_bootstrap, why_invalid=_why_no_bootstrap)
STATISTICS = [replace(_SELECTED_RANK, with_bootstrap=_BY_BOOTSTRAP)]
