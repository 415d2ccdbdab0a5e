"""Kurozumi's (2003) tests of the rank of chosen rows of beta and of beta_perp, in samples."""

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES, polynomial_terms
from simlib.econometrics.estimation import unnormalised_estimate
from simlib.econometrics.processes import orthogonal_complement
from simlib.econometrics.submatrix import SubmatrixTest, submatrix_test_at
from simlib.errors import SimlibError
from simlib.experiments.design import Cell, ChiSquared
from simlib.experiments.kurozumi_processes import PROCESSES, as_in_paper
from simlib.experiments.labels import LARGEST_DIMENSION, Label, Labels
from simlib.experiments.likelihood import Layout
from simlib.experiments.process import Process
from simlib.experiments.process_design import (
    ProcessDesign,
    build_process,
    separating_basis,
    table_vectors,
)
from simlib.experiments.rank_tests import in_batches
from simlib.experiments.stand_ins import stand_ins
from simlib.grouping import grouped

_TESTS = ("beta-rows", "beta-perp-rows")
_SELECTIONS = ("beta-rows-rank", "beta-perp-rows-rank", "corollary-rank")


def _rows(cell: Cell) -> list[int]:
    """Counted from 0; empty if the label cannot be read."""
    readable = re.fullmatch(r"[1-9][0-9]{0,2}(\+[1-9][0-9]{0,2})*", cell["rows"])
    return [int(number) - 1 for number in cell["rows"].split("+")] if readable else []


def _complement(cell: Cell) -> bool:
    return "perp" in cell.statistic


def _trending(cell: Cell) -> bool:
    return CASES[cell["case"]].drifts


def _shape(cell: Cell) -> tuple[int, int]:
    return len(_rows(cell)), cell["p"] - cell["r"] if _complement(cell) else cell["r"]


def _values(cell: Cell, test: SubmatrixTest) -> NDArray[np.generic]:
    if cell.statistic in _TESTS:
        return test.statistic(cell["null_rank"])
    level, corollary = cell["selection_level"], "corollary" in cell.statistic
    if cell.statistic in _SELECTIONS:
        return test.selected_rank(level, corollary=corollary)
    return test.rejects(cell["null_rank"], level, corollary=corollary)


class Submatrix(ProcessDesign):
    """The `rows`, such as "1+2", have the rank `null_rank` under test; the model has rank `r`.

    `c` adds c local_alpha local_beta' to Pi. It is not divided by T.
    """

    name = "submatrix"
    revision = "1"
    labels = (
        *ProcessDesign.labels,
        Label("rows", "text", "1+2"),
        Label("null_rank", "integer", 0, minimum=0, maximum=LARGEST_DIMENSION),
    )
    statistics = (*_TESTS, "corollary", *_SELECTIONS)
    default_statistics = _TESTS
    interchangeable = ("null_rank", "selection_level")

    def __init__(self, definitions: Mapping[str, Any]) -> None:
        for name, table in PROCESSES.items():
            if definitions.get(name, table) != table:
                raise SimlibError(f'the process "{name}" is built in. Give yours another name.')
        self.tables = {**PROCESSES, **definitions}
        self.definitions = self.tables if definitions else {}

    def cell(self, statistic: str, given: Labels) -> Cell:
        """Unless `r` is given, the true rank is fitted."""
        cell = super().cell(statistic, given)
        return cell if "r" in given else cell.but(r=cell["s"])

    def why_invalid(self, cell: Cell) -> str | None:
        """There must be a sub-matrix, and a higher rank for it to have."""
        if cell["process"] not in self.tables:
            return f"{super().why_invalid(cell)}, or choose from {', '.join(PROCESSES)}"
        if reason := super().why_invalid(cell):
            return reason
        rows = _rows(cell)
        if not 0 < cell["r"] < cell["p"]:
            return "beta and beta_perp both need a column: choose 0 < r < p"
        if not rows or rows != sorted(set(rows)) or rows[-1] >= cell["p"]:
            return 'these are no rows of beta: list some of 1..p in order, as in rows="1+3"'
        if cell["case"] == "trend":
            return "the tests do not cover a quadratic trend: choose another case"
        if "corollary" in cell.statistic and not _trending(cell):
            return "Corollary 1 is for trending data: choose case=constant"
        if not 1e-9 <= cell["selection_level"] <= 0.5:
            return "selection_level is the level of a test: choose one from 1e-9 to 0.5"
        if cell.statistic not in _SELECTIONS and cell["null_rank"] >= min(_shape(cell)):
            return "no rank is higher: choose null_rank below the numbers of rows and of columns"
        return None

    def canonical(self, cell: Cell) -> Cell:
        """The sequential procedure tests every rank; only a decision has a level."""
        if cell.statistic in _SELECTIONS:
            return cell.but(null_rank=0)
        return cell.but(selection_level=0.05) if cell.statistic in _TESTS else cell

    def quantities(self, cell: Cell) -> Sequence[str]:
        """The share of each selected rank, or that of rejections."""
        if cell.statistic in _SELECTIONS:
            return [f"share-{k}" for k in range(min(_shape(cell)) + 1)]
        return () if cell.statistic in _TESTS else ("mean",)

    def usual_limit(self, cell: Cell) -> ChiSquared | None:
        """For trending data, this bounds the limit."""
        rows, columns = (count - cell["null_rank"] for count in _shape(cell))
        return ChiSquared(rows * columns) if cell.statistic in _TESTS else None

    def _table(self, cell: Cell) -> Mapping[str, Any]:
        if cell["process"] not in PROCESSES:
            return self.tables[cell["process"]]
        return as_in_paper(cell["process"], trending=_trending(cell), complement=_complement(cell))

    def _rank_of_rows(self, cell: Cell, complement: bool) -> int:
        """At c = 0."""
        beta = table_vectors(self.tables[cell["process"]], "beta")
        vectors = orthogonal_complement(beta) if complement else np.linalg.qr(beta).Q
        return int((np.linalg.svdvals(vectors[_rows(cell)]) > 1e-10).sum())

    def true_rank(self, cell: Cell) -> float:
        """`r` if the null hypothesis about the rows holds."""
        holds = not cell["c"] and self._rank_of_rows(cell, _complement(cell)) <= cell["null_rank"]
        return int(cell["r"]) if holds else math.inf

    def remarks(self, cell: Cell) -> list[str]:
        """The true ranks too."""
        ranks = [self._rank_of_rows(cell, complement) for complement in (False, True)]
        return [
            *super().remarks(cell),
            f"In {cell['process']} at c=0, rows {cell['rows']} have rank {ranks[0]} in beta and "
            f"{ranks[1]} in beta_perp.",
        ]

    def process(self, cell: Cell) -> Process:
        """The departure does not shrink with T."""
        return build_process(self._table(cell), cell["T"], cell["c"] * cell["T"])

    def simulation(self, cell: Cell) -> Hashable:
        """One fit serves all rows and statistics, unless c moves the process towards one."""
        fit = cell.but(rows="1+2", null_rank=0, selection_level=0.05).items
        return fit, bool(cell["c"]) and cell["process"] in PROCESSES and _complement(cell)

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """The moments are compiled; the estimates and tests are those for a user's data."""
        first = cells[0]
        T, case, basis = first["T"], CASES[first["case"]], separating_basis(self._table(first))
        layout = Layout(case.fitted_terms, first["p"], first["lags"])
        process, terms = self.process(first).in_basis(basis), polynomial_terms(T, layout.terms)
        moments_of = process.moments(self.key(first, seed), terms, layout.lags)
        targets = grouped(cells, lambda cell: (tuple(_rows(cell)), _complement(cell)))

        def draw(batch: range) -> Iterator[tuple[Cell, FloatArray]]:
            samples = stand_ins(moments_of(batch), layout, case, T, basis)
            model = samples.model
            fit = unnormalised_estimate(model, first["r"])
            for (rows, complement), members in targets.items():
                test = submatrix_test_at(
                    model, fit, list(rows), complement=complement, trending=case.drifts, nobs=T
                )
                yield from ((cell, samples.draws(_values(cell, test))) for cell in members)

        return in_batches(cells, replications, layout.size, draw)


DESIGN = Submatrix({})
