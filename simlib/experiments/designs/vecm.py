"""The statistics in samples of any error-correction process that a campaign file defines."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.experiments.design import Cell, ChiSquared, DesignCell
from simlib.experiments.further_statistics import FURTHER, Batch
from simlib.experiments.labels import Label
from simlib.experiments.likelihood import Layout, likelihood_ratios, sample_objection
from simlib.experiments.process_design import (
    ProcessDesign,
    separating_basis,
    table_terms,
    table_vectors,
)
from simlib.experiments.rank_tests import RankDesign, in_batches
from simlib.experiments.selection import SELECTED, selected_rank, selection_objection


class Vecm(ProcessDesign, RankDesign):
    """`coefficient` counts down the columns of beta, below the identity in its first r rows."""

    name = "vecm"
    revision = "1"
    labels = (*ProcessDesign.labels, Label("coefficient", "integer", 1, minimum=1, maximum=2500))
    statistics = (*RankDesign.statistics, SELECTED, *FURTHER)
    interchangeable = ("r", "selection_level", "coefficient")

    def why_invalid(self, cell: Cell) -> str | None:
        """Some statistics have conditions of their own."""
        if reason := super().why_invalid(cell):
            return reason
        if cell.statistic in FURTHER:
            return FURTHER[cell.statistic].why_invalid(cell, self.tables[cell["process"]])
        return selection_objection(cell) if cell.statistic == SELECTED else None

    def fit_objection(self, cell: Cell) -> str | None:
        """A panel's sample need only be long enough for one unit."""
        units = self.tables[cell["process"]].get("units", 1)
        return sample_objection(cell, cell["lags"], units if cell.statistic == "panel-trace" else 1)

    def canonical(self, cell: Cell) -> Cell:
        """The sequential procedure tests every r; only it has a level."""
        if cell.statistic not in ("beta-error", "t-ratio"):
            cell = cell.but(coefficient=1)
        return cell.but(r=0) if cell.statistic == SELECTED else cell.but(selection_level=0.05)

    def quantities(self, cell: Cell) -> Sequence[str]:
        """The share of each selected rank."""
        return [f"share-{k}" for k in range(cell["p"] + 1)] if cell.statistic == SELECTED else ()

    def usual_limit(self, cell: Cell) -> DesignCell | ChiSquared | None:
        """The corrected trace has the limit of the trace."""
        if cell.statistic == "corrected-trace":
            return super().usual_limit(Cell("trace", cell.items))
        if cell.statistic in FURTHER:
            return FURTHER[cell.statistic].limit(cell, self.tables[cell["process"]])
        return super().usual_limit(cell)

    def remarks(self, cell: Cell) -> list[str]:
        """The estimate of beta is a ratio, with tails like Cauchy's."""
        caution = "beta-error has no mean or variance in a finite sample: read its quantiles."
        return super().remarks(cell) + [caution] * (cell.statistic == "beta-error")

    def simulation(self, cell: Cell) -> Hashable:
        """One sample serves all ranks and statistics."""
        return cell.but(r=0, selection_level=0.05, coefficient=1).items

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Draws of the statistics, which are the same in the coordinates (beta, beta_perp)' X."""
        first = cells[0]
        table, case = self.tables[first["process"]], CASES[first["case"]]
        p, s, T, lags = first["p"], first["s"], first["T"], first["lags"]
        basis = separating_basis(table)
        process = self.process(first).in_basis(basis)
        terms, layout = polynomial_terms(T, case.fitted_terms), Layout(case.fitted_terms, p, lags)
        offsets = process.offsets(T, lags)
        # The known vectors include their restricted term. What the free terms would only have
        # to cancel is left out, since it costs digits.
        offsets[:, :s] += table_terms(table, "beta_", np.arange(1.0, T + 1), case.fitted_terms)
        offsets = residuals(offsets, terms[:, : case.unrestricted])
        moments_of = process.moments(self.key(first, seed), terms, lags, offsets)
        loadings = np.pad(basis.T @ table_vectors(table, "alpha"), [(0, 0), (0, p - s)])
        tested = [cell for cell in cells if cell.statistic in RankDesign.statistics]
        selections = [cell for cell in cells if cell.statistic == SELECTED]
        traces = [Cell.of("trace", first.labels | {"r": r}) for r in range(p if selections else 0)]

        def known_pi(cell: Cell) -> FloatArray:
            return loadings * (np.arange(p) < cell["r"])

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            drawn = Batch(table, moments_of(batch), layout, case, T)
            found = dict(likelihood_ratios([*tested, *traces], drawn.moments, layout, known_pi))
            yield from ((cell, found[cell]) for cell in tested)
            for cell in selections:
                yield cell, selected_rank(cell, np.array([found[trace] for trace in traces]))
            for cell in (cell for cell in cells if cell.statistic in FURTHER):
                yield cell, FURTHER[cell.statistic].draw(cell, drawn)

        return in_batches(cells, replications, layout.size, draw)


DESIGN = Vecm({})
