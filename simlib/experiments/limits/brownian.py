"""The limit distributions under a true rank s <= r (Johansen 1995; Bernstein and Nielsen 2019).

Three labels change the fitted model. They combine with each other and with s < r.

`exogenous` = k: a partial system (Harbo, Johansen, Nielsen and Rahbek 1998). `p` counts the
modelled series Y alone, and k more series Z are I(1), weakly exogenous and not cointegrated among
themselves. The fit is the reduced rank regression of dY_t on (Y_t-1, Z_t-1, restricted terms),
given dZ_t, the lags of dY and dZ, and the free terms.

`breaks`: the fractions of the sample at which a new regime begins (Johansen, Mosconi and Nielsen
2000). Every deterministic term of the case becomes one for each regime, restricted or free as
before. With E_t the regimes' indicators:

    restricted-constant   E_t in the relations                 their model H_c
    restricted-trend      E_t free, t E_t in the relations     their model H_l
    constant-no-drift     E_t free                             the data have no drift
    trend-no-drift        E_t and t E_t free                   the data have no quadratic drift

A fit also has impulse dummies for the first `lags` periods of each new regime, which leave the
limit alone.

`trend_order` = d: in the three cases with a trend, t^d takes the place of t, and all lower powers
are free (Johansen 2004, Theorem 11).

The cases `constant` and `trend` take neither `exogenous` nor `breaks`: the limit would depend on
which series, or which regimes, carry the drift.

`known_drift` = 1: at s < r, the known combinations of `beta` and `beta-unrestricted` drift, as the
cases `constant`, `restricted-trend` and `trend` allow. The trend then dominates one of them.
"""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import (
    Label,
    Switch,
    Value,
    count_label,
)
from simlib.experiments.limits.breaks import BREAKS, NO_BREAKS, shortest_first
from simlib.experiments.limits.integrals import fitted_case, regimes
from simlib.experiments.limits.trends import Trends, trend_batches
from simlib.experiments.ratios import ON_BETA, RATIOS, may_drift
from simlib.experiments.source import Batches

_HIGHEST_ORDER = 50
MOST_TERMS = 400  # over all regimes
MOST_TERM_VALUES = 10**7  # over all steps of a walk
_MODEL_LABELS = (
    count_label(
        "exogenous",
        0,
        "the number of weakly exogenous I(1) series in a partial system",
        details="They come in addition to the `p` modelled series, and must not cointegrate among "
        "themselves.",
    ),
    BREAKS,
    Label(
        "trend_order",
        "integer",
        1,
        minimum=1,
        maximum=_HIGHEST_ORDER,
        summary="the highest power of t that is fitted",
        details="That power takes the place of the linear trend, and all lower powers are free. A "
        "value above 1 needs one of the three cases with a trend.",
    ),
)


def limit_labels(*, known_drift: int) -> tuple[Label, ...]:
    """The further labels of `limit`, with this default."""
    drift = Switch(
        "known_drift",
        "integer",
        known_drift,
        minimum=0,
        maximum=1,
        summary="whether the known combinations of the series drift (1) or not (0)",
        details="It concerns known vectors that are not stationary relations, in a case that lets "
        "the data trend. Those are the vectors of `beta` and `beta-unrestricted` at `s < r`, and "
        "the `added_known` vectors of `lr`.",
    )
    return *_MODEL_LABELS, drift


def model_labels(cell: Cell) -> dict[str, Value]:
    """Those that change the fitted model, and are not at their default."""
    return {x.name: cell[x.name] for x in _MODEL_LABELS if cell[x.name] != x.default}


def _why_no_model(cell: Cell) -> str | None:
    case, lengths = fitted_case(cell), regimes(cell)
    if cell["trend_order"] > 1 and CASES[cell["case"]].fitted_terms < 2:
        return "trend_order needs a trend: choose restricted-trend, trend or trend-no-drift"
    if case.drifts and (cell["exogenous"] or len(lengths) > 1):
        return (
            "with exogenous or breaks, the limit under a drift depends on unknown parameters: "
            "choose restricted-trend, or a case without drift"
        )
    if len(lengths) > 1 and not case.fitted_terms:
        return "the case none has no term to break: choose restricted-constant or restricted-trend"
    if len(lengths) * case.limit_terms > MOST_TERMS:
        return f"the model is past the limit: choose at most {MOST_TERMS} terms in all regimes"
    if math.isinf(cell["T"]):
        return None
    if cell["T"] * case.limit_terms > MOST_TERM_VALUES:
        longest = MOST_TERM_VALUES // case.limit_terms
        return f"the walk is past the limit for this trend: choose T <= {longest}, or T=inf"
    # On fewer equally spaced points than this, high powers are collinear to rounding error.
    fewest = max(case.limit_terms + 1, case.limit_terms**2 // 8)
    if min(lengths) < fewest:
        return f"T is too small for these terms: choose it so that each regime has {fewest} steps"
    return None


def why_no_known_trend(cell: Cell, cure: str) -> str | None:
    """The objection to a known vector that is a common trend, and not a stationary relation."""
    if cell["exogenous"]:
        return f"the limit depends on how far a known vector's trend is exogenous: {cure}"
    if cell["breaks"] != NO_BREAKS and cell["case"] == "restricted-constant":
        return f"the limit depends on a known vector's level in each regime: {cure}"
    return None


class BrownianTrends(Trends):
    """Exact at T = inf, and else from a random walk of T steps."""

    labels = limit_labels(known_drift=0)
    interchangeable = ("rho", "breaks", "known_drift")
    ratios: tuple[str, ...] = RATIOS

    def drift_matters(self, cell: Cell) -> bool:
        """Whether a known combination is not stationary, and the case lets it drift."""
        return may_drift(cell)

    def why_invalid(self, cell: Cell) -> str | None:
        """The limit must be free of unknown parameters."""
        if cell["known_drift"] and cell.statistic in ON_BETA and not CASES[cell["case"]].trending:
            return "known_drift needs data that drift: choose constant, restricted-trend or trend"
        if (reason := super().why_invalid(cell)) or not model_labels(cell):
            return reason
        if cell.statistic in ON_BETA and cell["s"] < cell["r"]:
            reason = why_no_known_trend(cell, "choose s = r, or a rank test")
        return _why_no_model(cell) or reason

    def why_no_functional(self, cell: Cell) -> str | None:
        """A functional states its own model."""
        given = " and ".join(model_labels(cell))
        return f"a functional fits its own terms: leave out {given}" if given else None

    def canonical(self, cell: Cell) -> Cell:
        """The regimes' lengths matter, and their order does not."""
        if cell["breaks"] != NO_BREAKS:
            cell = cell.but(breaks=shortest_first(cell["breaks"], cell["T"]))
        if not self.drift_matters(cell):
            cell = cell.but(known_drift=self.labels[len(_MODEL_LABELS)].default or 0)
        return super().canonical(cell)

    def remarks(self, cell: Cell) -> list[str]:
        """A cell that was run at breaks=0.7 is listed at 0.3."""
        return ["The order of the regimes does not matter."] * (cell["breaks"] != NO_BREAKS)

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all ranks, cases and statistics."""
        return cell["p"] - cell["s"], cell["T"], *model_labels(cell).items()

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """The trends, and then the exogenous ones."""
        first = cells[0]
        m = first["p"] - first["s"]
        key = streams.key(trends=m, T=first["T"], **model_labels(first))
        return trend_batches(cells, key, np.zeros((m + first["exogenous"],) * 2))
