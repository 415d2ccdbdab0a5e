"""The rivals of Johansen's tests.

Each test is written as a user would write it, and would run as it is from a user's folder. This
file adds what a user's function leaves open: for which cells a test is defined, and why.
"""

from dataclasses import replace
from typing import Any

from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell, LimitCell
from simlib.experiments.functions.adapters import shipped_function
from simlib.experiments.labels import Label, Labels
from simlib.experiments.limits.trends import Trends
from simlib.experiments.processes.process import Process, why_not_fitted
from simlib.experiments.statistic import Statistic, without_relations
from simlib.experiments.statistics.rivals import (
    df_gls,
    dickey_fuller,
    ecm,
    engle_granger,
    gls_trace,
    nyblom_harvey,
)

_RANK_TEST, _STATIONARITY_TEST = "gls-trace", "nyblom-harvey"
_UNIT_ROOT_TESTS = ("dickey-fuller", "df-gls")
_LIMIT_CASES = ("none", "constant-no-drift", "trend-no-drift")  # by the number of terms
MOST_NUMBERS = 10_000_000  # in the regression of one sample
_TRUNCATION = Label(
    "truncation",
    "real",
    4.0,
    minimum=0,
    maximum=100,
    summary="the factor that sets the lags of the long-run variance",
    details="With n observations, the number of lags is `truncation (n/100)^(1/4)`, rounded down.",
)


def _limit_case(cell: Cell) -> str:
    return _LIMIT_CASES[CASES[cell["case"]].fitted_terms]


def _limit(cell: Cell, source: object) -> LimitCell:
    usual = {"case": _limit_case(cell), "r": cell["r"] if cell.statistic == _RANK_TEST else 0}
    return LimitCell(cell.statistic, {k: v for k, v in usual.items() if cell[k] != v})


def _why_no_rank(cell: Cell) -> str | None:
    return f"{cell.statistic} has no rank to test: choose r=0" if cell["r"] else None


def _why_not_in_sample(cell: Cell, process: Process) -> str | None:
    if cell.statistic == _STATIONARITY_TEST and cell["r"] in (0, cell["p"]):
        return why_not_fitted(cell.but(r=0, lags=1))
    if cell.statistic != _RANK_TEST and cell["r"]:
        return _why_no_rank(cell)
    fitted = cell.but(p=1) if cell.statistic in _UNIT_ROOT_TESTS else cell
    if cell["T"] * fitted["p"] * (cell["lags"] + 1) > MOST_NUMBERS:
        return f"the regression is past the limit: choose T p (lags + 1) <= {MOST_NUMBERS:,}"
    return why_not_fitted(fitted)


def _why_not_in_limit(cell: Cell, source: Trends) -> str | None:
    name, case = cell.statistic, cell["case"]
    if reason := source.why_no_functional(cell):
        return reason
    if name == _STATIONARITY_TEST and source.is_local:
        return f"{name} diverges under a root near 1: choose the design finite for its power"
    if CASES[case].drifts or not (source.is_local or case in _LIMIT_CASES):
        return f"{name} has no limit under the case {case}: choose {_limit_case(cell)}"
    if name != _RANK_TEST:
        return _why_no_rank(cell)
    if cell["s"] < cell["r"]:
        return f"the limit of {name} is known at the true rank only: choose s = r"
    return None


def _in_samples_remarks(cell: Cell, process: Process) -> list[str]:
    if not CASES[cell["case"]].drifts:
        return []
    return [f"The rival tests have the limits of {_limit_case(cell)}, which allow no such drift."]


def _one_series(cell: Cell) -> Cell:
    """A unit root test sees one trend. In `local`, the others may feed into it."""
    return cell if "local_roots" in cell.labels else cell.but(p=1)


def _all_stationary(cell: Cell, process: Process) -> Labels:
    return {} if "s" in process.defaults() else {"s": cell["p"], "c": 0.0, "c2": 0.0}


def _rival(function: Any, tests: str, **in_samples: Any) -> list[Statistic]:
    sample, limit = shipped_function(function)
    shared: dict[str, Any] = {"limit": _limit, "function": None}
    same: dict[str, Any] = {"interchangeable": (), "canonical": lambda cell: cell}
    if sample.name == _RANK_TEST:
        same = {"interchangeable": ("p", "r", "s"), "canonical": without_relations}
    elif sample.name in _UNIT_ROOT_TESTS:
        same = {"interchangeable": ("p",), "canonical": _one_series}
    in_samples |= {"why_invalid": _why_not_in_sample, "remarks": _in_samples_remarks}
    in_samples["needs"] = "`r < p`" if sample.name == _RANK_TEST else "`r = 0`"
    return [
        replace(sample, **shared, **in_samples, tests=tests, has_rank=sample.name == _RANK_TEST),
        replace(limit, **shared, **same, why_invalid=_why_not_in_limit),
    ]


STATISTICS = [
    *_rival(dickey_fuller.dickey_fuller, "a unit root in {first}"),
    *_rival(df_gls.df_gls, "a unit root in {first}"),
    *_rival(engle_granger.engle_granger, "no cointegration, with {first} on the left"),
    *_rival(ecm.ecm, "no cointegration, with {first} on the left"),
    *_rival(gls_trace.gls_trace, "the rank r"),
    *_rival(
        nyblom_harvey.nyblom_harvey,
        "that all series are stationary",
        labels=(_TRUNCATION,),
        has_lags=False,
        null_model="",
        null_labels=_all_stationary,
        null_holds=lambda cell, process: cell["s"] == cell["p"],
    ),
]
