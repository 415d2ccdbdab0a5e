"""Johansen's sequential procedure: the first rank that the trace test does not reject."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.design import Cell

SELECTED = "selected-rank"
LEVELS = {0.1: "q90", 0.05: "q95", 0.01: "q99"}
MOST_TRENDS = 30
# Quantiles of the reference store, written by scripts/critical_values.py. They are part of the
# draws, so they are fixed here and not looked up.
TABLE = Path(__file__).with_name("trace_quantiles.csv")


@cache
def _quantiles() -> dict[tuple[str, int], dict[str, str]]:
    lines = csv.DictReader(TABLE.read_text().splitlines())
    return {(line["case"], int(line["trends"])): line for line in lines}


def critical_value(case: str, trends: int, level: float) -> float:
    """Of the trace test's limit at the correct rank."""
    return float(_quantiles()[case, trends][LEVELS[level]])


def selection_objection(cell: Cell) -> str | None:
    """The limits of the table."""
    if cell["selection_level"] in LEVELS and cell["p"] <= MOST_TRENDS:
        return None
    return (
        f"{SELECTED} has no such critical values: "
        f"choose p <= {MOST_TRENDS}, and selection_level 0.1, 0.05 or 0.01"
    )


def selected_rank(cell: Cell, traces: FloatArray) -> FloatArray:
    """From the trace statistics, [r, replication]. It fails if one of them does."""
    bounds = [
        critical_value(cell["case"], m, cell["selection_level"]) for m in range(cell["p"], 0, -1)
    ]
    rejected = np.cumprod(traces > np.array(bounds)[:, None], axis=0).sum(axis=0)
    return np.where(np.isfinite(traces).all(axis=0), rejected, np.nan)
