"""The unit root test in the univariate second-order model (Nielsen 1998, section 4)."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.experiments.design import Cell, Design, DesignCell, stream_key
from simlib.experiments.functionals import integrals, rate_objection, simulate_limits
from simlib.experiments.labels import standard_labels
from simlib.experiments.likelihood import Layout, likelihood_ratios, sample_objection
from simlib.experiments.process import Process
from simlib.experiments.rank_tests import in_batches, most_terms


def _process(cell: Cell) -> Process:
    return Process(
        np.zeros((1, 1)), np.eye(1), (np.array([[cell["rho"] + cell["c"] / cell["T"]]]),)
    )


def _second_order_limit(cells: Sequence[Cell], key: int, replications: range) -> list[FloatArray]:
    """Theorem 2: regress dU on the integral of U, given U, for dU = c U du + dW."""
    from simlib.kernels.regression import regress

    terms, impact = most_terms(cells), np.array([[0, 1], [0, cells[0]["c"]]])
    moments_of = integrals(key, math.inf, impact, terms, scales=np.array([0.0, 1.0]))

    def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
        moments = moments_of(batch)
        for cell in cells:
            case = CASES[cell["case"]]
            given = [*range(case.unrestricted), terms + 1]
            regressors = [terms, *range(case.unrestricted, case.fitted_terms)]
            yield cell, regress(moments, given, regressors, [terms + 3], studentised=False)[0][0]

    return in_batches(cells, replications, terms + 4, draw)


class NearI2(Design):
    """dX_t = (rho + c / T) dX_t-1 + e_t from X_0 = dX_0 = 0, fitted with two lags.

    In Nielsen's notation, Gamma = 1 - rho at c = 0, and gamma = -c at rho = 1, the default.
    """

    name = "near-i2"
    revision = "1"
    labels = tuple(
        replace(label, default=1.0) if label.name == "rho" else label
        for label in standard_labels(p=1, T=math.inf)
    )
    statistics = default_statistics = ("trace",)

    def why_invalid(self, cell: Cell) -> str | None:
        """One series without a drift."""
        if (cell["p"], cell["r"], cell["s"]) != (1, 0, 0):
            return "near-i2 is univariate: leave out p, r and s, or choose the design vecm"
        if CASES[cell["case"]].drifts:
            return "near-i2 has no drift: choose constant-no-drift or trend-no-drift"
        return (
            rate_objection(cell, cell["c"]) if math.isinf(cell["T"]) else sample_objection(cell, 2)
        )

    def fitted_lags(self, cell: Cell) -> int:
        """Two."""
        return 2

    def true_rank(self, cell: Cell) -> int:
        """Pi is 0: `rho` and `c` are nuisance parameters."""
        return 0

    def local_limit(self, cell: Cell) -> DesignCell:
        """The limit with T (1 - root) held fixed."""
        if math.isinf(cell["T"]):
            return self, cell
        c = round(cell["c"] + (cell["rho"] - 1) * cell["T"], 9) + 0.0
        return self, cell.but(T=math.inf, rho=1.0, c=c)

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all cases."""
        return cell.but(case="none").items

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray | None:
        """The data, initial values first."""
        if math.isinf(cell["T"]):
            return None
        return _process(cell).sample(
            stream_key(seed, self.name, T=cell["T"]), replications, cell["T"], 2
        )

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the statistic. By Theorem 1, any root but 1 has the usual limit."""
        first = cells[0]
        key = stream_key(seed, self.name, T=first["T"])
        if math.isinf(first["T"]):
            if first["rho"] == 1:
                return _second_order_limit(cells, key, replications)
            return simulate_limits(cells, key, replications, np.zeros((1, 1)))
        layout = Layout(most_terms(cells), 1, 2)
        moments_of = _process(first).moments(key, polynomial_terms(first["T"], layout.terms), 2)
        return in_batches(
            cells,
            replications,
            layout.size,
            lambda batch: likelihood_ratios(cells, moments_of(batch), layout),
        )


DESIGN = NearI2()
