"""The likelihood ratio statistics themselves, in samples of the standard process."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.experiments.design import Cell, DesignCell, stream_key
from simlib.experiments.designs import find_design
from simlib.experiments.labels import Label, standard_labels
from simlib.experiments.likelihood import Layout, likelihood_ratios, sample_objection
from simlib.experiments.process import Process
from simlib.experiments.rank_tests import RankDesign, in_batches
from simlib.experiments.standard_process import (
    LOCAL_LABELS,
    lacks_coordinates,
    local_impact,
    local_rank,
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


def _drift(cell: Cell) -> FloatArray | None:
    power = _drift_power(cell)
    return None if power is None else cell["drift"] * np.arange(1.0, cell["T"] + 1) ** power


class Finite(RankDesign):
    """T observations from X_0 = 0, with one lag and standard normal innovations."""

    name = "finite"
    revision = "1"
    labels = (*standard_labels(), *LOCAL_LABELS, Label("drift", "real", 1.0))
    interchangeable = ("rho", "local_roots", "drift")

    def why_invalid(self, cell: Cell) -> str | None:
        """The sample must be finite, and long enough to fit the model."""
        return super().why_invalid(cell) or lacks_coordinates(cell) or sample_objection(cell)

    def canonical(self, cell: Cell) -> Cell:
        """`rho` needs a stationary relation to act on, and `drift` a case that drifts."""
        return without_idle_labels(cell).but(
            rho=cell["rho"] if cell["s"] else 0.0,
            drift=cell["drift"] if CASES[cell["case"]].drifts else 1.0,
        )

    def true_rank(self, cell: Cell) -> int:
        """The local roots count."""
        return local_rank(cell)

    def local_limit(self, cell: Cell) -> DesignCell:
        """Unless `c` or `c2` is in use, the root `rho` is read as 1 + c/T."""
        labels = {name: value for name, value in cell.items if name not in ("T", "rho")}
        if cell["s"] and not cell["c"] and not cell["c2"]:
            c = round((cell["rho"] - 1) * cell["T"], 9) + 0.0
            labels |= {"s": 0, "c": c, "local_roots": cell["s"]}
        local = find_design("local")
        return local, local.cell(cell.statistic, labels)

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray:
        """The data, from X_0."""
        p, T, drift = cell["p"], cell["T"], _drift(cell)
        mean = None if drift is None else np.outer(drift, np.eye(p)[-1])
        process = Process(impact_matrix(cell), np.eye(p), mean=mean)
        return process.sample(stream_key(seed, self.name, p=p, T=T), replications, T, 1)

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all ranks and statistics, and the cases without a drift."""
        return cell.but(r=0, case="none").items, _drift_power(cell)

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the statistics."""
        from simlib.kernels.walks import walk_moments

        first = cells[0]
        p, T, drift = first["p"], first["T"], _drift(first)
        key, impact = stream_key(seed, self.name, p=p, T=T), impact_matrix(first)
        layout = Layout(max(CASES[cell["case"]].fitted_terms for cell in cells), p)
        terms = polynomial_terms(T, layout.terms).T.copy()

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            moments = walk_moments(key, batch, terms, impact, drift=drift, variances=True)
            return likelihood_ratios(cells, moments, layout, known_pi)

        return in_batches(cells, replications, layout.size, draw)


DESIGN = Finite()
