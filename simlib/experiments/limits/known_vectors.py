"""The rank test when some cointegrating vectors are known (Horvath and Watson 1995).

The null hypothesis has `r` vectors, of which `known` are given. The alternative is the
unrestricted model for `trace`, and has one estimated vector more for `max-eigenvalue`. For `lr`
it has `added_known` more that are given and `added_unknown` more that are estimated. A given
vector includes its coefficients of the restricted terms and of the exogenous series.
Under `constant` and `trend`, the added known combinations drift unless `known_drift` is 0.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import KNOWN_LABELS
from simlib.experiments.limits.brownian import (
    BrownianTrends,
    limit_labels,
    model_labels,
    why_no_known_trend,
)
from simlib.experiments.limits.integrals import model_integrals, regimes
from simlib.experiments.limits.trends import (
    LimitBatch,
    Trends,
    limit_batches,
    roles_of,
)
from simlib.experiments.ratios import RANK_STATISTICS, Products, Roles
from simlib.experiments.source import Batches


def why_no_alternative(cell: Cell) -> str | None:
    """The alternative of `lr` adds vectors, and no more than there are series."""
    added = cell["added_known"] + cell["added_unknown"]
    if not added:
        return "lr needs an alternative: give added_known or added_unknown"
    if cell["r"] + added > cell["p"]:
        return "the alternative has too many vectors: choose r + added_known + added_unknown <= p"
    return None


def added_vectors(
    cell: Cell, products: Products, roles: Roles, known: int, estimated: int
) -> FloatArray:
    """`lr`, if the null hypothesis has so many vectors among the regressors."""
    more = known + cell["added_known"], estimated + cell["added_unknown"]
    gain = products.likelihood(roles, *more) - products.likelihood(roles, known, estimated)
    return np.maximum(gain, 0)


class KnownVectorTrends(BrownianTrends):
    """As `limit`, but dB has a coordinate more for each known relation: its equation stays in."""

    labels = (*limit_labels(known_drift=1), *KNOWN_LABELS)
    ratios = (*RANK_STATISTICS, "lr")
    why_no_functional = Trends.why_no_functional

    def drift_matters(self, cell: Cell) -> bool:
        """The added known combinations are not stationary under the null hypothesis."""
        return bool(cell["added_known"]) and CASES[cell["case"]].drifts

    def why_invalid(self, cell: Cell) -> str | None:
        """The known vectors of the null hypothesis are stationary, and the added ones are not."""
        if reason := super().why_invalid(cell):
            return reason
        if cell["known"] > cell["s"]:
            return (
                "known counts stationary relations of the null hypothesis: "
                "choose known <= s <= r, or added_known for those of the alternative"
            )
        if cell.statistic == "lr" and (reason := why_no_alternative(cell)):
            return reason
        if cell.statistic != "lr" and cell["added_known"] + cell["added_unknown"]:
            return "only lr takes added_known and added_unknown: choose statistic=lr"
        if not cell["added_known"]:
            return None
        if cell["case"] == "restricted-trend":
            return (
                "the limit depends on whether an added known vector drifts: "
                "choose constant if it does, or constant-no-drift"
            )
        return why_no_known_trend(cell, "choose added_known=0")

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all cases and alternatives."""
        return super().simulation(cell), cell["known"]

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """B holds the trends, the exogenous ones, and then the known relations."""
        first = cells[0]
        m, known = first["p"] - first["s"], first["known"]
        key = streams.key(trends=m, known=known, T=first["T"], **model_labels(first))
        size = m + first["exogenous"] + known
        terms, moments_of = model_integrals(cells, key, np.zeros((size, size)))
        responses = [terms + size + i for i in (*range(m), *range(size - known, size))]

        def rule(cell: Cell, batch: LimitBatch) -> FloatArray:
            roles, spare = roles_of(cell, terms, size - known, responses), cell["r"] - cell["s"]
            if cell.statistic == "lr":
                return added_vectors(cell, batch.products, roles, 0, spare)
            return batch.products.ratio(cell.statistic, spare, roles)

        joined = len(regimes(first)) > 1
        return limit_batches(cells, terms + 2 * size, moments_of, rule, joined=joined)
