"""The rank test when some cointegrating vectors are known (Horvath and Watson 1995).

The null hypothesis has `r` vectors, of which `known` are given. The alternative is the
unrestricted model for `trace`, and has one estimated vector more for `max-eigenvalue`. For `lr`
it has `added_known` more that are given and `added_unknown` more that are estimated. A given
vector includes its coefficients of the restricted terms and of the exogenous series.
Under `constant` and `trend`, the added known combinations drift unless `known_drift` is 0.
"""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.experiments.design import Cell, stream_key
from simlib.experiments.designs.limit import (
    Limit,
    known_trend_objection,
    limit_labels,
    model_labels,
)
from simlib.experiments.functionals import batch_series, model_integrals, regimes, regressors_of
from simlib.experiments.labels import LARGEST_DIMENSION, Label
from simlib.experiments.rank_tests import RANK_STATISTICS, in_batches, needs_roots, rank_statistic


def _statistic(cell: Cell, moments: FloatArray, terms: int, responses: list[int]) -> FloatArray:
    from simlib.kernels.regression import regress

    spare, added = cell["r"] - cell["s"], cell["added_known"]
    trends = cell["p"] - cell["s"] + cell["exogenous"]
    given, regressors = regressors_of(cell, terms, trends)
    wanted = spare > 0 or needs_roots(cell.statistic, spare)
    roots, gains = regress(moments, given, regressors, responses, studentised=False, roots=wanted)
    if cell.statistic != "lr":
        return rank_statistic(cell.statistic, spare, roots, gains)
    terms_of_sum = [*gains[:added], *-roots[:spare]]
    if estimated := spare + cell["added_unknown"]:
        given, regressors = given + regressors[:added], regressors[added:]
        roots, _ = regress(moments, given, regressors, responses, studentised=False)
        terms_of_sum += [*roots[:estimated]]
    return np.maximum(sum(terms_of_sum), 0)


class KnownVectors(Limit):
    """As `limit`, but dB has a coordinate more for each known relation: its equation stays in."""

    name = "known-vectors"
    revision = "1"
    labels = (
        *limit_labels(known_drift=1),
        *(
            Label(name, "integer", 0, minimum=0, maximum=LARGEST_DIMENSION)
            for name in ("known", "added_known", "added_unknown")
        ),
    )
    statistics = default_statistics = rank_tests = (*RANK_STATISTICS, "lr")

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
        added = cell["added_known"] + cell["added_unknown"]
        if cell.statistic == "lr" and not added:
            return "lr needs an alternative: give added_known or added_unknown"
        if cell.statistic != "lr" and added:
            return "only lr takes added_known and added_unknown: choose statistic=lr"
        if cell["r"] + added > cell["p"]:
            return (
                "the alternative has too many vectors: choose r + added_known + added_unknown <= p"
            )
        if not cell["added_known"]:
            return None
        if cell["case"] == "restricted-trend":
            return (
                "the limit depends on whether an added known vector drifts: "
                "choose constant if it does, or constant-no-drift"
            )
        return known_trend_objection(cell, "choose added_known=0")

    def simulation(self, cell: Cell) -> Hashable:
        """One Brownian motion serves all cases and alternatives."""
        return super().simulation(cell), cell["known"]

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the functionals. B holds the trends, the exogenous ones, and then the known."""
        first = cells[0]
        m, known = first["p"] - first["s"], first["known"]
        key = stream_key(
            seed, self.name, trends=m, known=known, T=first["T"], **model_labels(first)
        )
        size = m + first["exogenous"] + known
        terms, moments_of = model_integrals(cells, key, np.zeros((size, size)))
        responses = [terms + size + i for i in (*range(m), *range(size - known, size))]

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            moments = moments_of(batch)
            return ((cell, _statistic(cell, moments, terms, responses)) for cell in cells)

        series = batch_series(terms + 2 * size, len(regimes(first)) > 1)
        return in_batches(cells, replications, series, draw)


DESIGN = KnownVectors()
