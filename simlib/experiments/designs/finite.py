"""The likelihood ratio statistics themselves, in samples of the standard process."""

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.experiments.design import Cell, stream_key
from simlib.experiments.labels import Label, standard_labels
from simlib.experiments.likelihood import Layout, fewest_observations, likelihood_ratios
from simlib.experiments.rank_tests import RankDesign, in_batches, too_short
from simlib.experiments.standard_process import (
    LOCAL_LABELS,
    lacks_coordinates,
    local_impact,
    without_idle_labels,
)


def known_pi(cell: Cell) -> FloatArray:
    """The impact matrix at c = c2 = 0, cut to rank r."""
    return np.diag(np.where(np.arange(cell["p"]) < min(cell["r"], cell["s"]), cell["rho"] - 1, 0.0))


def impact_matrix(cell: Cell) -> FloatArray:
    """Pi in dX_t = Pi X_t-1 + e_t."""
    impact = (cell["rho"] - 1) * np.eye(cell["p"])
    impact[cell["s"] :, cell["s"] :] = local_impact(cell) / cell["T"]
    return impact


def _drift_power(cell: Cell) -> int | None:
    case = CASES[cell["case"]]
    return case.unrestricted - 1 if case.drifts else None


class Finite(RankDesign):
    """T observations from X_0 = 0, with one lag and standard normal innovations."""

    name = "finite"
    revision = "1"
    labels = (*standard_labels(), *LOCAL_LABELS, Label("drift", "real", 1.0))
    interchangeable = ("rho", "local_roots", "drift")

    def objection(self, cell: Cell) -> str | None:
        """The sample must be finite, and long enough to fit the model."""
        if math.isinf(cell["T"]):
            return "finite needs a sample size: choose a finite T, or the design limit"
        fewest = fewest_observations(CASES[cell["case"]], cell["p"])
        return super().objection(cell) or lacks_coordinates(cell) or too_short(cell, fewest)

    def canonical(self, cell: Cell) -> Cell:
        """`rho` needs a stationary relation to act on, and `drift` a case that drifts."""
        return without_idle_labels(cell).but(
            rho=cell["rho"] if cell["s"] else 0.0,
            drift=cell["drift"] if CASES[cell["case"]].drifts else 1.0,
        )

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all ranks and statistics, and the cases without a drift."""
        return cell.but(r=0, case="none").items, _drift_power(cell)

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the statistics."""
        from simlib.kernels.walks import walk_moments

        first = cells[0]
        p, T, power = first["p"], first["T"], _drift_power(first)
        key, impact = stream_key(seed, self.name, p=p, T=T), impact_matrix(first)
        layout = Layout(max(CASES[cell["case"]].fitted_terms for cell in cells), p)
        terms = polynomial_terms(T, layout.terms).T.copy()
        drift = None if power is None else first["drift"] * np.arange(1.0, T + 1) ** power

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            moments = walk_moments(key, batch, terms, impact, drift=drift, variances=True)
            return likelihood_ratios(cells, moments, layout, known_pi)

        return in_batches(cells, replications, layout.size, draw)


DESIGN = Finite()
